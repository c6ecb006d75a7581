module github.com/mayi-authz/mayi/sdk/go

go 1.24.0
