/** The sampling designs: how each draws weights for the units, and what variance it gives a sum. */
package kms.sample.design;
