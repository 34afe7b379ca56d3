package kms.build;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.tree.ClassNode;

/** The rest of the tests run on the linked classes; this checks what none of them would notice. */
class StaticLinkerTest {
  @Test
  void onlyMarkedMethodsCarryTheHintNotToInline() throws IOException {
    ClassNode linked = new ClassNode();
    new ClassReader("kms.lp.ScaledProgram").accept(linked, 0);
    List<String> hinted =
        linked.methods.stream()
            .filter(method -> method.visibleAnnotations != null)
            .map(method -> method.name + " " + method.visibleAnnotations.get(0).desc)
            .toList();
    assertEquals(List.of("multiply Ljdk/internal/vm/annotation/DontInline;"), hinted);
  }
}
