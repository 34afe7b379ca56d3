package kms.lp;

import java.lang.annotation.ElementType;
import java.lang.annotation.Target;

/**
 * Marks a loop that Java should compile once, and not again into each of its callers. With all its
 * loops inlined, one pivot of the simplex took a third of the optimiser's time in a first interval.
 * The build turns this into HotSpot's own hint, which changes no result.
 */
@Target(ElementType.METHOD)
@interface OutOfLine {}
