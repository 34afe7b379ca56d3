/** One computation from end to end: what it decides, what it doubts, and how it mends that. */
package kms.run;
