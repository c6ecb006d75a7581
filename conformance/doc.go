// Package conformance tests Mayi with OpenFGA's own code: its suites, its clients, and its server as the reference.
// It is a module of its own, so that the product depends on none of that.
package conformance
