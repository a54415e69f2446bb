config:
  target: http://localhost:8080
  processor: ./processor.mjs
  phases:
    - duration: 10
      arrivalRate: 20
  plugins:
    ensure:
      thresholds:
        - passproof.duration.p95: 1000
      conditions:
        - expression: passproof.failed == 0 and vusers.failed == 0

scenarios:
  - name: New user
    weight: 1
    flow:
      - function: registration
  - name: Returning user
    weight: 9
    flow:
      - function: login
