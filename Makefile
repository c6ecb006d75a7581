GOLANGCI_LINT_VERSION := v2.15.0

# Outside the checkout, in a directory for each version.
GOLANGCI_LINT_DIR := $(shell go env GOPATH | cut -d: -f1)/bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
GOLANGCI_LINT := $(GOLANGCI_LINT_DIR)/golangci-lint

.PHONY: check test conformance race lint lint-go lint-bench lint-conformance lint-sdk lint-web generate generated dist
.NOTPARALLEL:

# Everything that CI checks, the quick parts first.
check: generated lint test conformance race

test:
	go test -timeout 30m ./...
	cd bench && go test ./...

# OpenFGA's suites, clients and server against the binary. Go's cache of results cannot see what that is built from.
# lint-conformance vets it.
conformance: conformance/node/node_modules/.package-lock.json
	cd conformance && go test -vet=off -count 1 -timeout 30m ./...

# Without the tests that take long by their size, or that only watch other processes.
race:
	go test -race -short -timeout 30m ./...

lint: lint-go lint-bench lint-conformance lint-sdk lint-web

lint-go: $(GOLANGCI_LINT)
	go mod tidy -diff
	go vet ./...
	GOOS=darwin go vet .
	GOOS=windows go vet .
	"$(GOLANGCI_LINT)" run ./...

lint-bench: $(GOLANGCI_LINT)
	cd bench && go mod tidy -diff && go vet ./... && "$(GOLANGCI_LINT)" run ./...

lint-conformance: $(GOLANGCI_LINT) conformance/node/node_modules/.package-lock.json
	cd conformance && go mod tidy -diff && "$(GOLANGCI_LINT)" run ./...
	cd conformance/node && npm run typecheck

lint-sdk: $(GOLANGCI_LINT) sdk/typescript/node_modules/.package-lock.json
	cd sdk/go && go mod tidy -diff && go vet ./... && "$(GOLANGCI_LINT)" run ./...
	cd examples/invoices && go mod tidy -diff && go vet ./... && "$(GOLANGCI_LINT)" run ./...
	cd sdk/typescript && npm run typecheck && npm run lint

lint-web: web/node_modules/.package-lock.json examples/frontend/node_modules/.package-lock.json
	cd web && npm run typecheck && npm run lint
	cd examples/frontend && npm run typecheck && npm run lint

$(GOLANGCI_LINT):
	GOBIN="$(GOLANGCI_LINT_DIR)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

generate: web/node_modules/.package-lock.json
	go generate ./...
	cd web && npm run build

# Fails if generating changes any file.
generated:
	.ci/unchanged-by $(MAKE) generate

%/node_modules/.package-lock.json: %/package.json %/package-lock.json
	cd $* && npm ci --no-audit

# The example installs a copy of the SDK.
examples/frontend/node_modules/.package-lock.json: sdk/typescript/package.json $(wildcard sdk/typescript/src/*)

# A release archive in dist/. GOOS and GOARCH pick another platform.
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
RELEASE = mayi-$(VERSION)-$(shell go env GOOS)-$(shell go env GOARCH)

dist:
	rm -rf dist/$(RELEASE)
	mkdir -p dist/$(RELEASE)
	CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X github.com/mayi-authz/mayi/internal/cli.version=$(VERSION)' -o dist/$(RELEASE)/ .
	git ls-files LICENSE README.md CONTRIBUTING.md SECURITY.md schema.graphqls docs examples sdk | tar -cf - -T - | tar -xf - -C dist/$(RELEASE)
	.ci/third-party-licences > dist/$(RELEASE)/THIRD-PARTY-LICENCES.txt
	tar -czf dist/$(RELEASE).tar.gz -C dist $(RELEASE)
