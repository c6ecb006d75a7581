//go:build tools

package main

// Keeps the generator at the version of its runtime.
import _ "github.com/99designs/gqlgen"
