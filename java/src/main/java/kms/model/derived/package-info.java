/** Moments that are made from others: studentized, rescaled for events, or with a target added. */
package kms.model.derived;
