# One server on port 8000:              docker compose up
# Replicas behind nginx on port 8080:   docker compose --profile scale up nginx
x-lotcycle: &lotcycle
  build: .
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s # longer than LOTCYCLE_GRACEFUL_STOP_SECONDS
  env_file:
    - path: .env # any LOTCYCLE_* setting; quote keys, as in LOTCYCLE_API_KEYS='$ecret'
      required: false
  # These win over .env, whose LOTCYCLE_PORT is the published port instead.
  environment:
    LOTCYCLE_HOST: 0.0.0.0
    LOTCYCLE_PORT: "8000"

services:
  lotcycle:
    <<: *lotcycle
    ports: ["${PUBLISH_ON:-127.0.0.1}:${LOTCYCLE_PORT:-8000}:8000"]

  replica-1:
    <<: *lotcycle
    profiles: [scale]

  replica-2:
    <<: *lotcycle
    profiles: [scale]

  nginx:
    image: nginx:1.28.0-alpine
    profiles: [scale]
    restart: unless-stopped
    stop_grace_period: 30s # longer than worker_shutdown_timeout in its configuration
    ports: ["${PUBLISH_ON:-127.0.0.1}:8080:8080"]
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]
    depends_on:
      replica-1: { condition: service_healthy, restart: true }
      replica-2: { condition: service_healthy, restart: true }
