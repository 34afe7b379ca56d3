package kms.build;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Writes at build time the code behind lambdas and the equality of records, which Java would
 * otherwise generate in every new process: a fifth of the time to a first interval. The published
 * tools that do this refuse Java 17's records, or turn them into plain classes.
 */
public final class StaticLinker {
  private StaticLinker() {}

  /** Rewrites the class files under the folder that is the only argument. */
  public static void main(String[] arguments) throws IOException {
    Path folder = Path.of(arguments[0]);
    Map<String, ClassNode> classes = new TreeMap<>();
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.filter(path -> path.toString().endsWith(".class")).toList()) {
        ClassNode node = new ClassNode();
        new ClassReader(Files.readAllBytes(file)).accept(node, 0);
        classes.put(node.name, node);
      }
    }
    List<ClassNode> all = new ArrayList<>(classes.values());
    for (ClassNode host : classes.values()) {
      // A lambda's body is private, so its class joins the nest.
      ClassNode nest = host.nestHostClass == null ? host : classes.get(host.nestHostClass);
      for (ClassNode lambda : link(host)) {
        lambda.visitNestHost(nest.name);
        nest.visitNestMember(lambda.name);
        all.add(lambda);
      }
    }
    for (ClassNode node : all) {
      node.methods.forEach(StaticLinker::passHint);
      ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
      node.accept(writer);
      Files.write(folder.resolve(node.name + ".class"), writer.toByteArray());
    }
  }

  /**
   * Replaces a class's dynamic calls by static ones, and returns the new classes that they need.
   */
  private static List<ClassNode> link(ClassNode host) {
    List<ClassNode> lambdas = new ArrayList<>();
    for (MethodNode method : List.copyOf(host.methods)) {
      for (AbstractInsnNode instruction : method.instructions.toArray()) {
        if (!(instruction instanceof InvokeDynamicInsnNode site)) {
          continue;
        }
        if (site.bsm.getName().equals("metafactory")) {
          String name = host.name + "$$" + lambdas.size();
          lambdas.add(LambdaClasses.of(name, host.version, site));
          method.instructions.set(site, call(name, LambdaClasses.FACTORY, site));
        } else if (RecordMethods.covers(site)) {
          method.instructions.set(site, call(host.name, RecordMethods.add(host, site), site));
        }
      }
    }
    return lambdas;
  }

  /** HotSpot heeds its hint on the boot path, but no source outside Java itself may name it. */
  private static void passHint(MethodNode method) {
    if (method.invisibleAnnotations != null
        && method.invisibleAnnotations.removeIf(mark -> mark.desc.equals("Lkms/lp/OutOfLine;"))) {
      method.visitAnnotation("Ljdk/internal/vm/annotation/DontInline;", true);
    }
  }

  private static MethodInsnNode call(String owner, String name, InvokeDynamicInsnNode site) {
    return new MethodInsnNode(Opcodes.INVOKESTATIC, owner, name, site.desc);
  }
}
