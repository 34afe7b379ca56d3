package kms.build;

import java.util.ArrayList;
import java.util.List;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.GeneratorAdapter;
import org.objectweb.asm.commons.Method;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;

/** Writes the class of a lambda. */
final class LambdaClasses {
  static final String FACTORY = "of";
  private static final Type OBJECT = Type.getType(Object.class);

  private LambdaClasses() {}

  /** Returns a class of the given name whose static factory does what a call site does. */
  static ClassNode of(String name, int version, InvokeDynamicInsnNode site) {
    ClassNode lambda = new ClassNode();
    String[] implemented = {Type.getReturnType(site.desc).getInternalName()};
    int access = Opcodes.ACC_FINAL | Opcodes.ACC_SUPER | Opcodes.ACC_SYNTHETIC;
    lambda.visit(version, access, name, null, OBJECT.getInternalName(), implemented);
    Type self = Type.getObjectType(name);
    Type[] captured = Type.getArgumentTypes(site.desc);

    Method constructor = new Method("<init>", Type.VOID_TYPE, captured);
    GeneratorAdapter code = new GeneratorAdapter(0, constructor, null, null, lambda);
    code.loadThis();
    code.invokeConstructor(OBJECT, new Method("<init>", "()V"));
    for (int i = 0; i < captured.length; i++) {
      lambda.visitField(Opcodes.ACC_FINAL, "c" + i, captured[i].getDescriptor(), null, null);
      code.loadThis();
      code.loadArg(i);
      code.putField(self, "c" + i, captured[i]);
    }
    code.returnValue();

    code =
        new GeneratorAdapter(
            Opcodes.ACC_STATIC, new Method(FACTORY, site.desc), null, null, lambda);
    code.newInstance(self);
    code.dup();
    code.loadArgs();
    code.invokeConstructor(self, constructor);
    code.returnValue();

    Method method = new Method(site.name, ((Type) site.bsmArgs[0]).getDescriptor());
    code = new GeneratorAdapter(Opcodes.ACC_PUBLIC, method, null, null, lambda);
    forward(code, self, captured, (Handle) site.bsmArgs[1], (Type) site.bsmArgs[2]);
    return lambda;
  }

  /** Calls the lambda's body with the captured values and then the arguments. */
  private static void forward(
      GeneratorAdapter code, Type self, Type[] captured, Handle body, Type instantiated) {
    Type owner = Type.getObjectType(body.getOwner());
    Type result = Type.getReturnType(body.getDesc());
    List<Type> wanted = new ArrayList<>(List.of(Type.getArgumentTypes(body.getDesc())));
    int opcode =
        switch (body.getTag()) {
          case Opcodes.H_INVOKESTATIC -> Opcodes.INVOKESTATIC;
          case Opcodes.H_INVOKEVIRTUAL -> Opcodes.INVOKEVIRTUAL;
          case Opcodes.H_INVOKEINTERFACE -> Opcodes.INVOKEINTERFACE;
          case Opcodes.H_NEWINVOKESPECIAL -> Opcodes.INVOKESPECIAL;
          default -> throw new IllegalArgumentException("cannot call " + body);
        };
    if (opcode == Opcodes.INVOKESPECIAL) {
      code.newInstance(owner);
      code.dup();
      result = owner;
    } else if (opcode != Opcodes.INVOKESTATIC) {
      wanted.add(0, owner);
    }
    for (int i = 0; i < captured.length; i++) {
      code.loadThis();
      code.getField(self, "c" + i, captured[i]);
    }
    Type[] given = instantiated.getArgumentTypes();
    for (int i = 0; i < given.length; i++) {
      code.loadArg(i);
      convert(code, code.getArgumentTypes()[i], given[i]);
      convert(code, given[i], wanted.get(captured.length + i));
    }
    code.visitMethodInsn(
        opcode, body.getOwner(), body.getName(), body.getDesc(), body.isInterface());
    if (!code.getReturnType().equals(Type.VOID_TYPE)) {
      convert(code, result, instantiated.getReturnType());
    }
    code.returnValue();
  }

  private static void convert(GeneratorAdapter code, Type from, Type to) {
    boolean fromPrimitive = from.getSort() < Type.ARRAY;
    boolean toPrimitive = to.getSort() < Type.ARRAY;
    if (fromPrimitive && toPrimitive) {
      code.cast(from, to);
    } else if (fromPrimitive) {
      code.valueOf(from);
    } else if (toPrimitive) {
      code.unbox(to);
    } else if (!from.equals(to)) {
      code.checkCast(to);
    }
  }
}
