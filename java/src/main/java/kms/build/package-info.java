/** A step of the build, which is left out of the jar. */
package kms.build;
