version: v2
modules:
  - path: protos
    lint:
      use: [STANDARD]
    breaking:
      use: [FILE]
  # No user compiles these, so only their bytes must stay the same.
  - path: src/AnnServer.Cluster/Protos
    breaking:
      use: [WIRE]
  - path: src/AnnServer.Wire/Protos
    breaking:
      use: [WIRE]
