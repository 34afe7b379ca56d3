/**
 * The only code that knows of R. R creates a {@link kms.bridge.Job}, gives it arrays and a
 * specification, and then serves its requests from R's own thread until it has finished.
 */
package kms.bridge;
