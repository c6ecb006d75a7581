# Untested: no container engine was at hand to build this.
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags '-s -w' -o /mayi .

# The image has no Postgres: give it DATABASE_URL and MAYI_ADMIN_KEY.
FROM gcr.io/distroless/static:nonroot
COPY --from=build /mayi /mayi
ENV PORT=8080
EXPOSE 8080
ENTRYPOINT ["/mayi"]
