# Set NEO4J_PASSWORD (8 characters or more, and no slash) first. docs/server.md has the commands.
name: lattice-store

x-client: &client
  build:
    context: ..
    dockerfile: docker/Dockerfile
  environment:
    NEO4J_URI: bolt://neo4j:7687
    NEO4J_USERNAME: neo4j
    NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set NEO4J_PASSWORD}
  volumes:
    - ${LATTICE_STORE_DATA:-..}:/data:ro

services:
  neo4j:
    image: neo4j:5.26.30-community
    restart: unless-stopped
    stop_grace_period: 2m
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    environment:
      # The image takes every other NEO4J_ variable for a setting, so NEO4J_PASSWORD itself must not be passed in.
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD}
      NEO4J_server_memory_heap_max__size: ${LATTICE_STORE_HEAP:-2g}
      NEO4J_server_memory_pagecache_size: 1g
      NEO4J_db_tx__log_rotation_retention__policy: keep_none
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    volumes:
      - data:/data
    healthcheck:
      test:
        - CMD-SHELL
        - NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$${NEO4J_AUTH#*/}" cypher-shell "RETURN 1"
      interval: 15s
      timeout: 15s
      retries: 8
      start_period: 60s

  cli:
    <<: *client
    profiles: [cli]
    depends_on:
      neo4j: {condition: service_healthy}

  scheduler:
    <<: *client
    profiles: [dask]
    entrypoint: [dask, scheduler]
    command: [--port, "8786", --no-dashboard]
    ports:
      - 127.0.0.1:8786:8786

  worker:
    <<: *client
    profiles: [dask]
    entrypoint: [dask, worker]
    command: ["tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
    deploy:
      replicas: 2
    depends_on:
      neo4j: {condition: service_healthy}
      scheduler: {condition: service_started}

volumes:
  data:
