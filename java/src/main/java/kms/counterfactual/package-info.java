/** Points that fill the set of accepted θ, and the range over it of a target that has steps. */
package kms.counterfactual;
