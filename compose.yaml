# Untested: no container engine was at hand to run this.
#
#   printf 'MAYI_ADMIN_KEY=%s\nPOSTGRES_PASSWORD=%s\n' "$(openssl rand -hex 32)" "$(openssl rand -hex 32)" > .env
#   docker compose up
services:
  mayi:
    build: .
    environment:
      DATABASE_URL: postgres://mayi:${POSTGRES_PASSWORD:?}@postgres/mayi?sslmode=disable
      MAYI_ADMIN_KEY: ${MAYI_ADMIN_KEY:?}
    ports:
      - 127.0.0.1:8080:8080
    depends_on:
      postgres:
        condition: service_healthy
    restart: unless-stopped

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: mayi
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - data:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, mayi]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  data:
