// Package proof holds the tests that put Mayi's answers beside a naive evaluator and beside known faults of other servers.
package proof
