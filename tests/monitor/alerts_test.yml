# For `promtool test rules`. Each alert gets series that set it off and series that must not.
rule_files: [../../config/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'qcws_executions_total{kind="process",name="p",outcome="success"}', values: 0+90x20}
      - {series: 'qcws_executions_total{kind="process",name="p",outcome="timedOut"}', values: 0+10x20}
      - {series: 'qcws_executions_late_total{kind="process",name="p"}', values: 0+10x20}
      - {series: 'qcws_executions_total{kind="process",name="q",outcome="success"}', values: 0+100x20}
      - {series: 'qcws_executions_late_total{kind="process",name="q"}', values: 0+1x20}
    alert_rule_test:
      - {alertname: QcwsDeadlinesMissed, eval_time: 3m}
      - alertname: QcwsDeadlinesMissed
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, kind: process, name: p}
            exp_annotations: {summary: "10% of process p is late"}
  - interval: 1m
    input_series:
      - {series: 'qcws_executions_total{kind="process",name="p",outcome="success"}', values: 0+75x20}
      - {series: 'qcws_executions_total{kind="process",name="p",outcome="refused"}', values: 0+25x20}
      - {series: 'qcws_executions_total{kind="process",name="q",outcome="businessFault"}', values: 0+100x20}
      - {series: 'qcws_executions_total{kind="rejected",name="(unknown)",outcome="refused"}', values: 0+100x20}
    alert_rule_test:
      - {alertname: QcwsExecutionsFailing, eval_time: 3m}
      - alertname: QcwsExecutionsFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, kind: process, name: p}
            exp_annotations: {summary: "25% of process p fails or is refused"}
  - interval: 1m
    input_series:
      - {series: 'qcws_execution_cost_total{kind="process",name="p"}', values: 0+15x60}
      - {series: 'qcws_execution_fastest_cost_total{kind="process",name="p"}', values: 0+10x60}
      - {series: 'qcws_execution_cost_total{kind="process",name="q"}', values: 0+11x60}
      - {series: 'qcws_execution_fastest_cost_total{kind="process",name="q"}', values: 0+10x60}
    alert_rule_test:
      - {alertname: QcwsDearerThanFastest, eval_time: 20m}
      - alertname: QcwsDearerThanFastest
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning, kind: process, name: p}
            exp_annotations: {summary: "process p costs more than the fastest levels would"}
  - interval: 1m
    input_series:
      - {series: 'qcws_classes_unserved{instance="a"}', values: 2x9}
      - {series: 'qcws_classes_unserved{instance="b"}', values: 0x9}
    alert_rule_test:
      - {alertname: QcwsClassUnserved, eval_time: 1m}
      - alertname: QcwsClassUnserved
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "Classes with no provider in service: 2"}
  - interval: 1m
    input_series:
      - {series: 'qcws_providers{class="c",provider="x",state="failing"}', values: 1x20}
      - {series: 'qcws_providers{class="c",provider="y",state="drained"}', values: 1x20}
    alert_rule_test:
      - {alertname: QcwsProviderFailing, eval_time: 5m}
      - alertname: QcwsProviderFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, class: c, provider: x, state: failing}
            exp_annotations: {summary: "c/x is out of service"}
  - interval: 1m
    input_series:
      - {series: 'qcws_provider_slots_in_use{class="c",provider="x"}', values: 10x20}
      - {series: 'qcws_provider_slots{class="c",provider="x"}', values: 10x20}
      - {series: 'qcws_provider_slots_in_use{class="c",provider="y"}', values: 8x20}
      - {series: 'qcws_provider_slots{class="c",provider="y"}', values: 10x20}
      - {series: 'qcws_provider_slots_in_use{class="c",provider="z"}', values: 0x20}
      - {series: 'qcws_provider_slots{class="c",provider="z"}', values: 0x20}
    alert_rule_test:
      - {alertname: QcwsProviderFull, eval_time: 5m}
      - alertname: QcwsProviderFull
        eval_time: 18m
        exp_alerts:
          - exp_labels: {severity: warning, class: c, provider: x}
            exp_annotations: {summary: "c/x is nearly full"}
          - exp_labels: {severity: warning, class: c, provider: z}
            exp_annotations: {summary: "c/z is nearly full"}
  - interval: 1m
    input_series:
      - {series: 'qcws_sources{kind="qos",state="failing"}', values: 3x20}
      - {series: 'qcws_sources{kind="qos",state="good"}', values: 5x20}
    alert_rule_test:
      - {alertname: QcwsSourceFailing, eval_time: 5m}
      - alertname: QcwsSourceFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, kind: qos, state: failing}
            exp_annotations: {summary: "Failing sources of the kind qos: 3"}
  - interval: 1m
    input_series:
      - {series: 'up{job="qcws",instance="a"}', values: 0x9}
      - {series: 'up{job="qcws",instance="b"}', values: 1x9}
    alert_rule_test:
      - {alertname: QcwsDown, eval_time: 1m}
      - alertname: QcwsDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: qcws, instance: a}
            exp_annotations: {summary: "a cannot be scraped"}
  - interval: 1m
    input_series:
      - {series: 'qcws_requests_shed_total{limit="shed-after",instance="a"}', values: 0+1x20}
      - {series: 'qcws_requests_shed_total{limit="shed-after",instance="b"}', values: 0 7x20}
    alert_rule_test:
      - {alertname: QcwsShedding, eval_time: 8m}
      - alertname: QcwsShedding
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, limit: shed-after}
            exp_annotations: {summary: "a turns requests away at its shed-after"}
  - interval: 1m
    input_series:
      - {series: 'qcws_store_up{instance="a"}', values: 1 0x9}
      - {series: 'qcws_store_up{instance="b"}', values: 1x9}
    alert_rule_test:
      - {alertname: QcwsStoreDown, eval_time: 1m}
      - alertname: QcwsStoreDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a cannot use its store"}
  - interval: 1m
    input_series:
      - {series: 'qcws_process_open_fds{instance="a"}', values: 900x9}
      - {series: 'qcws_process_open_fds{instance="b"}', values: 100x9}
      - {series: 'qcws_process_max_fds{instance="a"}', values: 1024x9}
      - {series: 'qcws_process_max_fds{instance="b"}', values: 1024x9}
    alert_rule_test:
      - {alertname: QcwsFewDescriptorsLeft, eval_time: 2m}
      - alertname: QcwsFewDescriptorsLeft
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a is running out of file descriptors"}
