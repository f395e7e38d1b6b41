# The server plans its own index, so there is one build, and the only knob is the recall that a query asks for.
float:
  any: &definitions
  - name: annserver
    module: ann_benchmarks.algorithms.annserver
    constructor: AnnServer
    docker_tag: ann-benchmarks-annserver
    disabled: false
    base_args: ['@metric']
    run_groups:
      planned:
        args: {}
        query_args: [[0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999]]
bit:
  any: *definitions
