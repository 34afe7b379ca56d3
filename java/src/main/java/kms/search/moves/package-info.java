/** What a search tries once an end is a local optimum: other selections of rows, and moves. */
package kms.search.moves;
