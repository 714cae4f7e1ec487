# Five nodes on three NATS servers, behind nginx at http://localhost:8080: docker compose up --build
#
# For development. It takes no token, and so is published to this machine only.
name: belfry

x-node: &node
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 60s
  depends_on: [nats-1, nats-2, nats-3]
  extra_hosts: ["host.docker.internal:host-gateway"]

x-node-environment: &node-environment
  PORT: "3000"
  auth__open: "true"
  channel__port: "3455"
  nats__hosts: nats-1:4222,nats-2:4222,nats-3:4222

x-nats: &nats
  image: nats:2.11-alpine
  command: [nats-server, --config, /etc/nats/nats.conf]
  restart: unless-stopped

services:
  nginx:
    image: nginx:1.28-alpine
    restart: unless-stopped
    depends_on: [node-1, node-2, node-3, node-4, node-5]
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["./conf/compose/nginx.conf:/etc/nginx/nginx.conf:ro"]

  node-1:
    <<: *node
    environment: {<<: *node-environment, channel__host: node-1}
    volumes: ["node-1:/data"]
  node-2:
    <<: *node
    environment: {<<: *node-environment, channel__host: node-2}
    volumes: ["node-2:/data"]
  node-3:
    <<: *node
    environment: {<<: *node-environment, channel__host: node-3}
    volumes: ["node-3:/data"]
  node-4:
    <<: *node
    environment: {<<: *node-environment, channel__host: node-4}
    volumes: ["node-4:/data"]
  node-5:
    <<: *node
    environment: {<<: *node-environment, channel__host: node-5}
    volumes: ["node-5:/data"]

  nats-1:
    <<: *nats
    environment: {SERVER_NAME: nats-1}
    volumes: ["nats-1:/data", "./conf/compose/nats.conf:/etc/nats/nats.conf:ro"]
  nats-2:
    <<: *nats
    environment: {SERVER_NAME: nats-2}
    volumes: ["nats-2:/data", "./conf/compose/nats.conf:/etc/nats/nats.conf:ro"]
  nats-3:
    <<: *nats
    environment: {SERVER_NAME: nats-3}
    volumes: ["nats-3:/data", "./conf/compose/nats.conf:/etc/nats/nats.conf:ro"]

volumes:
  node-1:
  node-2:
  node-3:
  node-4:
  node-5:
  nats-1:
  nats-2:
  nats-3:
