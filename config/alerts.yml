# Example alert rules for Prometheus. docs/metrics.md explains the metrics; set the thresholds to suit.
groups:
  - name: qcws-promises
    rules:
      - alert: QcwsDeadlinesMissed
        expr: |
          sum by (job, kind, name) (rate(qcws_executions_late_total[5m]))
            / sum by (job, kind, name) (rate(qcws_executions_total[5m])) > 0.05
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of {{ $labels.kind }} {{ $labels.name }} is late"

      - alert: QcwsExecutionsFailing
        expr: |
          sum by (job, kind, name) (rate(qcws_executions_total{kind!="rejected", outcome!~"success|businessFault"}[5m]))
            / sum by (job, kind, name) (rate(qcws_executions_total[5m])) > 0.05
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of {{ $labels.kind }} {{ $labels.name }} fails or is refused"

      - alert: QcwsDearerThanFastest
        expr: |
          sum by (job, kind, name) (rate(qcws_execution_cost_total[30m]))
            > 1.2 * sum by (job, kind, name) (rate(qcws_execution_fastest_cost_total[30m]))
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.kind }} {{ $labels.name }} costs more than the fastest levels would"

  - name: qcws-providers
    rules:
      - alert: QcwsClassUnserved
        expr: qcws_classes_unserved > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Classes with no provider in service: {{ $value }}"

      - alert: QcwsProviderFailing
        expr: qcws_providers{state="failing"} > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.class }}/{{ $labels.provider }} is out of service"

      - alert: QcwsProviderFull
        # Not a ratio, since a provider that others have filled has no slots.
        expr: qcws_provider_slots_in_use >= 0.9 * qcws_provider_slots
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.class }}/{{ $labels.provider }} is nearly full"

      - alert: QcwsSourceFailing
        expr: qcws_sources{state="failing"} > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Failing sources of the kind {{ $labels.kind }}: {{ $value }}"

  - name: qcws-broker
    rules:
      - alert: QcwsDown
        expr: up{job="qcws"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped"

      - alert: QcwsShedding
        expr: rate(qcws_requests_shed_total[5m]) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} turns requests away at its {{ $labels.limit }}"

      - alert: QcwsStoreDown
        expr: qcws_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot use its store"

      - alert: QcwsFewDescriptorsLeft
        expr: qcws_process_open_fds / qcws_process_max_fds > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is running out of file descriptors"
