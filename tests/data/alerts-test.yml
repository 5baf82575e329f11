# For promtool: each series is sound for 5 minutes, and at fault from then on.
rule_files: [../../config/alerts.yml]
evaluation_interval: 10s
tests:
  - interval: 1m
    input_series:
      - {series: 'cav_healthy{intersection="a"}', values: 1x4 0x30}
      - {series: 'cav_serving{intersection="a", instance="one"}', values: 1x4 0x30}
      - {series: 'cav_serving{intersection="a", instance="two"}', values: 0x35}
      - {series: 'cav_blocked_movements{intersection="a"}', values: 0x4 3x30}
      - {series: 'cav_overloaded{intersection="a"}', values: 0x4 1x30}
      - {series: 'cav_paused{intersection="a"}', values: 0x4 1x30}
      - {series: 'cav_cabinet_fault{intersection="a"}', values: 0x4 1x30}
      - {series: 'cav_detector_faults{intersection="a"}', values: 0x4 1x30}
      - {series: 'cav_closed_movements{intersection="a"}', values: 0x4 1x30}
      - {series: 'cav_holdup_duration_seconds{intersection="a", reason="twin"}', values: 5x4 5+60x30}
      - {series: 'cav_doubts_total{intersection="a", reason="stale"}', values: 1x4 1+9x30}
      - {series: 'cav_off_slot_total{intersection="a"}', values: 0x4 0+1x30}
      - {series: 'cav_interlock_refusals_total{intersection="a"}', values: 0x4 0+1x30}
      - {series: 'cav_answer_latency_seconds_bucket{intersection="a", le="0.25"}', values: 0+99x4 396x30}
      - {series: 'cav_answer_latency_seconds_bucket{intersection="a", le="1"}', values: 0+99x35}
      - {series: 'cav_answer_latency_seconds_bucket{intersection="a", le="+Inf"}', values: 0+99x35}
      - {series: 'cav_rejects_total{intersection="a", reason="clock"}', values: 1x4 1+9x30}
      - {series: 'cav_rejects_total{intersection="a", reason="rate"}', values: 1x4 1+9x30}
      - {series: 'cav_queue_vehicles{intersection="a", lane="north"}', values: 12x4 12+2x30}
      - {series: 'cav_delay_seconds_sum{intersection="a"}', values: 0+10x4 40+600x30}
      - {series: 'cav_delay_seconds_count{intersection="a"}', values: 0+10x35}
      - {series: 'cav_plans_total{intersection="a", proven="true"}', values: 0+10x4 40x30}
      - {series: 'cav_plans_total{intersection="a", proven="false"}', values: 0x4 0+10x30}
      - {series: 'cav_solve_duration_seconds_bucket{intersection="a", le="0.025"}', values: 0+10x4 40x30}
      - {series: 'cav_solve_duration_seconds_bucket{intersection="a", le="0.05"}', values: 0+10x35}
      - {series: 'cav_solve_duration_seconds_bucket{intersection="a", le="+Inf"}', values: 0+10x35}
    promql_expr_test:
      - {expr: count(ALERTS), eval_time: 4m, exp_samples: []}
      - {expr: 'count(count by (alertname) (ALERTS{alertstate="firing"}))', eval_time: 30m, exp_samples: [{labels: '{}', value: 18}]}
