/**
 * Models whose moments are declared to be linear, with thousands of unknowns: their estimated
 * bounds, and the test of Fang, Santos, Shaikh and Torgovitsky. See docs/linear.md.
 */
package kms.linear;
