/** Measures how far a sample is from what the methods presume, and what that does to the ends. */
package kms.inference.diagnosis;
