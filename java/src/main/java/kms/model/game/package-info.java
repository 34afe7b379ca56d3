/** Entry among several firms: its equilibria, the bounds that they give, and its moments. */
package kms.model.game;
