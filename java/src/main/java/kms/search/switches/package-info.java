/**
 * A model of rows whose steps come from observations that switch on hyperplanes, as an indicator of
 * a linear index does. It is learnt from the points that a search evaluates, and then predicts the
 * rows without a call. It only ever proposes points.
 */
package kms.search.switches;
