package kms.build;

import java.util.Arrays;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Label;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.GeneratorAdapter;
import org.objectweb.asm.commons.Method;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;

/** Writes a record's {@code equals} and {@code hashCode} as those of an array of its components. */
final class RecordMethods {
  private static final Type ARRAYS = Type.getType(Arrays.class);

  private RecordMethods() {}

  static boolean covers(InvokeDynamicInsnNode site) {
    return site.bsm.getOwner().equals("java/lang/runtime/ObjectMethods")
        && !site.name.equals("toString");
  }

  /** Adds a static method that does what a call site does, and returns its name. */
  static String add(ClassNode host, InvokeDynamicInsnNode site) {
    Method method = new Method(site.name + "$", site.desc);
    int access = Opcodes.ACC_PRIVATE | Opcodes.ACC_STATIC | Opcodes.ACC_SYNTHETIC;
    GeneratorAdapter code = new GeneratorAdapter(access, method, null, null, host);
    if (site.name.equals("hashCode")) {
      pushComponents(code, site, 0);
      code.invokeStatic(ARRAYS, Method.getMethod("int hashCode(Object[])"));
    } else {
      Label sameClass = new Label();
      code.loadArg(1);
      code.instanceOf(Type.getObjectType(host.name));
      code.ifZCmp(GeneratorAdapter.NE, sameClass);
      code.push(false);
      code.returnValue();
      code.mark(sameClass);
      code.visitFrame(Opcodes.F_NEW, 2, new Object[] {host.name, "java/lang/Object"}, 0, null);
      pushComponents(code, site, 0);
      pushComponents(code, site, 1);
      code.invokeStatic(ARRAYS, Method.getMethod("boolean equals(Object[], Object[])"));
    }
    code.returnValue();
    return method.getName();
  }

  private static void pushComponents(
      GeneratorAdapter code, InvokeDynamicInsnNode site, int argument) {
    // The site's arguments are the class, the components' names, and then their fields.
    Type self = (Type) site.bsmArgs[0];
    Object[] fields = Arrays.copyOfRange(site.bsmArgs, 2, site.bsmArgs.length);
    code.push(fields.length);
    code.newArray(Type.getType(Object.class));
    for (int i = 0; i < fields.length; i++) {
      Handle field = (Handle) fields[i];
      Type type = Type.getType(field.getDesc());
      code.dup();
      code.push(i);
      code.loadArg(argument);
      code.checkCast(self);
      code.getField(self, field.getName(), type);
      code.valueOf(type);
      code.arrayStore(Type.getType(Object.class));
    }
  }
}
