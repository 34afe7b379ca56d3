/**
 * How the data were sampled and are resampled: rows, clusters, weights, designs, instruments and
 * first stages. Nothing here knows of θ.
 */
package kms.sample;
