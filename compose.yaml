# Three nodes on one machine, with TLS and an admin token: docker compose up --build --wait. See docs/deployment.md.
name: clusterdb

x-container: &container
  build: .
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-node: &node
  <<: *container
  depends_on:
    secrets: {condition: service_completed_successfully}
  restart: unless-stopped
  stop_grace_period: 1m
  mem_limit: 1g
  command:
    - serve
    - --data=/var/lib/clusterdb/node
    - --nodes=db0:7400,db1:7400,db2:7400
    - --listen=0.0.0.0:7400
    - --memory-budget=256m
    - --tls-cert=/etc/clusterdb/db.crt
    - --tls-key=/etc/clusterdb/db.key
    - --admin-token-file=/etc/clusterdb/token
  healthcheck:
    test: [CMD-SHELL, "clusterdb status --json | grep -q '\"ready\":true'"]
    interval: 10s
    start_period: 10m

# For the node, and for client commands in its container.
x-environment: &environment
  CLUSTERDB_TLS_CA: /etc/clusterdb/ca.crt
  CLUSTERDB_TOKEN_FILE: /etc/clusterdb/token
  CLUSTERDB_SERVER: localhost:7400

services:
  # Runs once. The token comes last, so that an interrupted run starts over. The CA's key is not kept.
  secrets:
    <<: *container
    network_mode: none
    volumes: ["secrets:/etc/clusterdb"]
    entrypoint: [sh, -ec]
    command:
      - |
        test ! -s /etc/clusterdb/token || exit 0
        cd "$$(mktemp -d)"
        clusterdb certs ca --dir .
        clusterdb certs node db0 db1 db2 localhost --name db --days 3600 --dir .
        cp ca.crt db.crt db.key /etc/clusterdb
        umask 077
        head -c 24 /dev/urandom | base64 >/etc/clusterdb/token

  db0:
    <<: *node
    environment: {<<: *environment, CLUSTERDB_NODE_ID: "0"}
    volumes: ["data0:/var/lib/clusterdb", "secrets:/etc/clusterdb:ro"]
    ports: ["127.0.0.1:7400:7400", "127.0.0.1:7401:7401"]

  db1:
    <<: *node
    environment: {<<: *environment, CLUSTERDB_NODE_ID: "1"}
    volumes: ["data1:/var/lib/clusterdb", "secrets:/etc/clusterdb:ro"]
    ports: ["127.0.0.1:7410:7400", "127.0.0.1:7411:7401"]

  db2:
    <<: *node
    environment: {<<: *environment, CLUSTERDB_NODE_ID: "2"}
    volumes: ["data2:/var/lib/clusterdb", "secrets:/etc/clusterdb:ro"]
    ports: ["127.0.0.1:7420:7400", "127.0.0.1:7421:7401"]

volumes:
  secrets:
  data0:
  data1:
  data2:
