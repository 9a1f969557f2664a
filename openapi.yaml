openapi: 3.1.0
info:
  title: Lotka
  version: '1'
  description: 'Describe a structured population and name a tolerance. Lotka chooses the grid, and answers with the

    growth rate or the solution in time, and with an error estimate that holds.


    A POST waits up to 10 s, then answers 202 with a `Location` to poll. Equal requests have one key and are solved once.

    Errors are RFC 9457 problems.'
  license:
    name: MIT
    identifier: MIT
security:
- {}
- bearer: []
paths:
  /v1/growth:
    post:
      operationId: growth
      summary: Growth rate and stable structure
      description: Every separable solution of a model, largest λ first, with what follows from each.
      tags:
      - Solve
      parameters:
      - name: Prefer
        in: header
        description: '`wait=N` waits up to N seconds before a 202. `respond-async` alone does not wait (RFC 7240).'
        schema:
          type: string
      requestBody:
        required: true
        content:
          application/json:
            schema:
              anyOf:
              - $ref: '#/components/schemas/OneSexGrowth'
              - $ref: '#/components/schemas/SizeStructuredGrowth'
              - $ref: '#/components/schemas/TwoSexGrowth'
              - $ref: '#/components/schemas/CommunitiesGrowth'
              - $ref: '#/components/schemas/ChildCareGrowth'
            examples:
              one_sex:
                value:
                  model:
                    kind: one_sex
                    mortality: 0.0005 + 0.00003*exp(0.09*age)
                    fertility:
                      age:
                      - 15
                      - 25
                      - 35
                      - 45
                      values:
                      - 0.03
                      - 0.06
                      - 0.02
                    max_age: 110
              size_structured:
                value:
                  model:
                    kind: size_structured
                    growth: 0.3*(1 - size)
                    mortality: 0.15
                    fertility: 0.8*size^3
                    birth_size: 0.1
                    max_size: 1
              two_sex:
                value:
                  model:
                    kind: two_sex
                    male_mortality: 0.1
                    female_mortality: 0.08
                    divorce: 0.05
                    male_births: 0.3
                    female_births: 0.28
                    marriage:
                      rate: 1.5
                      female_eligibility: 0.7
                    max_age: 40
              communities:
                value:
                  model:
                    kind: communities
                    names:
                    - A
                    - B
                    maturity_age: 18
                    male_mortality: 0.015
                    female_mortality: 0.015
                    marriage_rate: 0.2
                    divorce: 0.02
                    male_births:
                    - - 0.06
                      - 0.05
                    - - 0.045
                      - 0.04
                    female_births:
                    - - 0.06
                      - 0.05
                    - - 0.045
                      - 0.04
                    transmission:
                    - - - 0.8
                        - 0.2
                      - - 0.5
                        - 0.5
                    - - - 0.4
                        - 0.6
                      - - 0.15
                        - 0.85
              child_care:
                value:
                  model:
                    kind: child_care
                    care_period: 1
                    maturity_age: 2
                    last_birth_age: 5
                    max_age: 10
                    mortality: 0.02 + 0.002*age^2
                    litters:
                    - birth_rate: 0.3
                      falls_to:
                      - 0.2
                    - birth_rate: 0.4
                      falls_to:
                      - 0.1
                      - 0.2
                    crowding: 0.01*N
      responses:
        '200':
          description: The result, within its tolerance.
          content:
            application/json:
              schema:
                anyOf:
                - $ref: '#/components/schemas/GrowthAnswer'
                - $ref: '#/components/schemas/TwoSexGrowthAnswer'
                - $ref: '#/components/schemas/CommunitiesGrowthAnswer'
                - $ref: '#/components/schemas/ChildCareGrowthAnswer'
          headers:
            ETag:
              schema:
                type: string
            Cache-Status:
              description: '`lotka; hit`, or `lotka; fwd=miss` with `; collapsed` if an equal job was under way.'
              required: true
              schema:
                type: string
          links:
            getResult:
              operationId: getResult
              parameters:
                key: $response.body#/key
            cancelJob:
              operationId: cancelJob
              parameters:
                key: $response.body#/key
        '202':
          description: The job is accepted, and will be finished even if the service restarts.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pending'
          headers:
            Location:
              required: true
              schema:
                type: string
            Retry-After:
              required: true
              schema:
                type: integer
          links:
            getResult:
              operationId: getResult
              parameters:
                key: $response.body#/key
            cancelJob:
              operationId: cancelJob
              parameters:
                key: $response.body#/key
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '409':
          description: The job is not in a state that allows this.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          description: The request has no answer. `errors` says where and why.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '500':
          description: The job kept killing its worker, or met a fault in Lotka. Posting it again starts afresh.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/simulate:
    post:
      operationId: simulate
      summary: Solution in time
      description: Totals, and any profiles, at the given times.
      tags:
      - Solve
      parameters:
      - name: Prefer
        in: header
        description: '`wait=N` waits up to N seconds before a 202. `respond-async` alone does not wait (RFC 7240).'
        schema:
          type: string
      requestBody:
        required: true
        content:
          application/json:
            schema:
              anyOf:
              - $ref: '#/components/schemas/OneSexSimulate'
              - $ref: '#/components/schemas/SizeStructuredSimulate'
              - $ref: '#/components/schemas/TwoSexSimulate'
              - $ref: '#/components/schemas/CommunitiesSimulate'
              - $ref: '#/components/schemas/ChildCareSimulate'
            examples:
              one_sex:
                value:
                  model:
                    kind: one_sex
                    mortality: 0.0005 + 0.00003*exp(0.09*age)
                    fertility:
                      age:
                      - 15
                      - 25
                      - 35
                      - 45
                      values:
                      - 0.03
                      - 0.06
                      - 0.02
                    max_age: 110
                  initial:
                    density: exp(-(age/45)^4)
                  times:
                  - 10
                  - 50
                  profiles:
                    age: 10
              size_structured:
                value:
                  model:
                    kind: size_structured
                    growth: 0.3*(1 - size)
                    mortality: 0.15
                    fertility: 0.8*size^3
                    birth_size: 0.1
                    max_size: 1
                  initial:
                    density: 1 - size
                  times:
                  - 5
                  - 10
                  profiles:
                    size: 0.1
              two_sex:
                value:
                  model:
                    kind: two_sex
                    male_mortality: 0.001 + 0.00004*exp(0.09*age)
                    female_mortality: 0.001 + 0.00003*exp(0.09*age)
                    divorce: 0.01
                    male_births: 0.12*exp(-((female_age - 28)/9)^2)
                    female_births: 0.115*exp(-((female_age - 28)/9)^2)
                    marriage:
                      rate: 0.9*exp(-((male_age - female_age - 2)/7)^2)
                      male_eligibility: age > 20
                      female_eligibility: age > 20
                    max_age: 100
                  initial:
                    males: 100*exp(-(age/55)^4)
                    females: 100*exp(-(age/58)^4)
                  times:
                  - 0
                  - 10
                  - 20
                  tolerance: 0.001
              communities:
                value:
                  model:
                    kind: communities
                    names:
                    - Hill
                    - Valley
                    maturity_age: 20
                    max_age: 100
                    male_mortality: 0.016
                    female_mortality: 0.013
                    marriage_rate:
                    - - 0.2
                      - 0.05
                    - - 0.04
                      - 0.25
                    divorce: 0.02
                    male_births: 0.05
                    female_births: 0.047
                    transmission:
                    - - - 0.9
                        - 0.1
                      - - 0.5
                        - 0.5
                    - - - 0.4
                        - 0.6
                      - - 0.05
                        - 0.95
                  initial:
                    single_males:
                    - 50*exp(-(age/50)^4)
                    - 20*exp(-(age/50)^4)
                    single_females:
                    - 50*exp(-(age/50)^4)
                    - 20*exp(-(age/50)^4)
                  times:
                  - 0
                  - 10
                  - 20
                  tolerance: 0.001
              child_care:
                value:
                  model:
                    kind: child_care
                    care_period: 1
                    maturity_age: 2
                    last_birth_age: 5
                    max_age: 10
                    mortality: 0.02 + 0.002*age^2
                    litters:
                    - birth_rate: 0.3
                      falls_to:
                      - 0.2
                    - birth_rate: 0.4
                      falls_to:
                      - 0.1
                      - 0.2
                    crowding: 0.01*N
                  initial:
                    singles: exp(-age/2)
                  times:
                  - 2
                  - 5
                  tolerance: 0.0001
      responses:
        '200':
          description: The result, within its tolerance.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SimulateAnswer'
          headers:
            ETag:
              schema:
                type: string
            Cache-Status:
              description: '`lotka; hit`, or `lotka; fwd=miss` with `; collapsed` if an equal job was under way.'
              required: true
              schema:
                type: string
          links:
            getResult:
              operationId: getResult
              parameters:
                key: $response.body#/key
            cancelJob:
              operationId: cancelJob
              parameters:
                key: $response.body#/key
        '202':
          description: The job is accepted, and will be finished even if the service restarts.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pending'
          headers:
            Location:
              required: true
              schema:
                type: string
            Retry-After:
              required: true
              schema:
                type: integer
          links:
            getResult:
              operationId: getResult
              parameters:
                key: $response.body#/key
            cancelJob:
              operationId: cancelJob
              parameters:
                key: $response.body#/key
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '409':
          description: The job is not in a state that allows this.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          description: The request has no answer. `errors` says where and why.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '500':
          description: The job kept killing its worker, or met a fault in Lotka. Posting it again starts afresh.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/sweeps:
    post:
      operationId: sweep
      summary: Either of these over many values of the parameters
      description: Each point is stored under the key that it would have alone, and one that fails does not fail the rest.
      tags:
      - Solve
      parameters:
      - name: Prefer
        in: header
        description: '`wait=N` waits up to N seconds before a 202. `respond-async` alone does not wait (RFC 7240).'
        schema:
          type: string
      requestBody:
        required: true
        content:
          application/json:
            schema:
              title: SweepRequest
              description: One of `growth` and `simulate`, over one of `grid` (every combination) and `points`.
              type: object
              properties:
                growth:
                  anyOf:
                  - $ref: '#/components/schemas/OneSexGrowth'
                  - $ref: '#/components/schemas/SizeStructuredGrowth'
                  - $ref: '#/components/schemas/TwoSexGrowth'
                  - $ref: '#/components/schemas/CommunitiesGrowth'
                  - $ref: '#/components/schemas/ChildCareGrowth'
                  - type: 'null'
                  default: null
                simulate:
                  anyOf:
                  - $ref: '#/components/schemas/OneSexSimulate'
                  - $ref: '#/components/schemas/SizeStructuredSimulate'
                  - $ref: '#/components/schemas/TwoSexSimulate'
                  - $ref: '#/components/schemas/CommunitiesSimulate'
                  - $ref: '#/components/schemas/ChildCareSimulate'
                  - type: 'null'
                  default: null
                grid:
                  anyOf:
                  - type: object
                    additionalProperties:
                      anyOf:
                      - type: array
                        items:
                          type: number
                        maxItems: 200000
                        minItems: 1
                      - $ref: '#/components/schemas/Range'
                    minProperties: 1
                  - type: 'null'
                  default: null
                points:
                  anyOf:
                  - type: array
                    items:
                      type: object
                      additionalProperties:
                        type: number
                    maxItems: 200000
                    minItems: 1
                  - type: 'null'
                  default: null
              required: []
              additionalProperties: false
            examples:
              grid:
                value:
                  growth:
                    model:
                      kind: one_sex
                      parameters:
                        b: 0.05
                      mortality: 0.02
                      fertility: b
                  grid:
                    b:
                      from: 0.01
                      to: 0.05
                      count: 5
      responses:
        '200':
          description: The result, within its tolerance.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SweepAnswer'
          headers:
            ETag:
              schema:
                type: string
            Cache-Status:
              description: '`lotka; hit`, or `lotka; fwd=miss` with `; collapsed` if an equal job was under way.'
              required: true
              schema:
                type: string
          links:
            getResult:
              operationId: getResult
              parameters:
                key: $response.body#/key
            cancelJob:
              operationId: cancelJob
              parameters:
                key: $response.body#/key
        '202':
          description: The job is accepted, and will be finished even if the service restarts.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pending'
          headers:
            Location:
              required: true
              schema:
                type: string
            Retry-After:
              required: true
              schema:
                type: integer
          links:
            getResult:
              operationId: getResult
              parameters:
                key: $response.body#/key
            cancelJob:
              operationId: cancelJob
              parameters:
                key: $response.body#/key
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '409':
          description: The job is not in a state that allows this.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          description: The request has no answer. `errors` says where and why.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '500':
          description: The job kept killing its worker, or met a fault in Lotka. Posting it again starts afresh.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/distance:
    post:
      operationId: distance
      summary: Flat distance between two measures
      description: Each measure is a list of weighted points, or a stored run at one of its times.
      tags:
      - Solve
      parameters:
      - name: Prefer
        in: header
        description: '`wait=N` waits up to N seconds before a 202. `respond-async` alone does not wait (RFC 7240).'
        schema:
          type: string
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DistanceRequest'
            examples:
              points:
                value:
                  first:
                    points:
                    - 0
                    - 1
                    masses:
                    - 1
                    - 2
                  second:
                    points:
                    - 0.5
                    - 4
                    masses:
                    - 2
                    - 0.5
      responses:
        '200':
          description: The result, within its tolerance.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DistanceAnswer'
          headers:
            ETag:
              schema:
                type: string
            Cache-Status:
              description: '`lotka; hit`, or `lotka; fwd=miss` with `; collapsed` if an equal job was under way.'
              required: true
              schema:
                type: string
          links:
            getResult:
              operationId: getResult
              parameters:
                key: $response.body#/key
            cancelJob:
              operationId: cancelJob
              parameters:
                key: $response.body#/key
        '202':
          description: The job is accepted, and will be finished even if the service restarts.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pending'
          headers:
            Location:
              required: true
              schema:
                type: string
            Retry-After:
              required: true
              schema:
                type: integer
          links:
            getResult:
              operationId: getResult
              parameters:
                key: $response.body#/key
            cancelJob:
              operationId: cancelJob
              parameters:
                key: $response.body#/key
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '409':
          description: The job is not in a state that allows this.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          description: The request has no answer. `errors` says where and why.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '500':
          description: The job kept killing its worker, or met a fault in Lotka. Posting it again starts afresh.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/results/{key}:
    get:
      operationId: getResult
      summary: A result, or how its job stands
      description: 'A request that was refused gives its problem again. With `Prefer: wait=N`, waits for the job.'
      tags:
      - Results
      parameters:
      - name: key
        in: path
        required: true
        description: The `key` in the answer to a POST, such as the example of /v1/growth.
        schema:
          type: string
          pattern: ^[0-9a-f]{64}$
          minLength: 64
          maxLength: 64
      - name: Prefer
        in: header
        description: '`wait=N` waits up to N seconds before a 202. `respond-async` alone does not wait (RFC 7240).'
        schema:
          type: string
      - name: If-None-Match
        in: header
        schema:
          type: string
      responses:
        '200':
          description: The result.
          content:
            application/json:
              schema:
                anyOf:
                - $ref: '#/components/schemas/GrowthAnswer'
                - $ref: '#/components/schemas/TwoSexGrowthAnswer'
                - $ref: '#/components/schemas/CommunitiesGrowthAnswer'
                - $ref: '#/components/schemas/ChildCareGrowthAnswer'
                - $ref: '#/components/schemas/SimulateAnswer'
                - $ref: '#/components/schemas/SweepAnswer'
                - $ref: '#/components/schemas/DistanceAnswer'
          headers:
            ETag:
              schema:
                type: string
        '202':
          description: The job is accepted, and will be finished even if the service restarts.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pending'
          headers:
            Location:
              required: true
              schema:
                type: string
            Retry-After:
              required: true
              schema:
                type: integer
        '304':
          description: The caller has this result already.
        '307':
          description: An upgrade gave the job a new key. See `Location`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '404':
          description: There is no such thing.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '409':
          description: The job is not in a state that allows this.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          description: The request has no answer. `errors` says where and why.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '500':
          description: The job kept killing its worker, or met a fault in Lotka. Posting it again starts afresh.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
    delete:
      operationId: cancelJob
      summary: Cancel unfinished work
      description: 'Stops the job for everyone who asked for it. A finished result is never removed: that gives 409.'
      tags:
      - Results
      parameters:
      - name: key
        in: path
        required: true
        description: The `key` in the answer to a POST, such as the example of /v1/growth.
        schema:
          type: string
          pattern: ^[0-9a-f]{64}$
          minLength: 64
          maxLength: 64
      responses:
        '204':
          description: The job is cancelled.
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '404':
          description: There is no such thing.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '409':
          description: The job is not in a state that allows this.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/results/{key}/events:
    get:
      operationId: getEvents
      summary: A job's progress, as server-sent events
      description: '`progress` events hold what a 202 holds. The last event is `done`, with the `state` (`done`, `failed`
        or `cancelled`) and the `status` that the result''s address now gives.'
      tags:
      - Results
      parameters:
      - name: key
        in: path
        required: true
        description: The `key` in the answer to a POST, such as the example of /v1/growth.
        schema:
          type: string
          pattern: ^[0-9a-f]{64}$
          minLength: 64
          maxLength: 64
      responses:
        '200':
          description: The events.
          content:
            text/event-stream:
              schema: {}
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '404':
          description: There is no such thing.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/results/{key}/views:
    get:
      operationId: listViews
      summary: The tables and plots that a result has
      tags:
      - Results
      parameters:
      - name: key
        in: path
        required: true
        description: The `key` in the answer to a POST, such as the example of /v1/growth.
        schema:
          type: string
          pattern: ^[0-9a-f]{64}$
          minLength: 64
          maxLength: 64
      responses:
        '200':
          description: Their names.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Views'
          headers:
            ETag:
              schema:
                type: string
        '202':
          description: The job is accepted, and will be finished even if the service restarts.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pending'
          headers:
            Location:
              required: true
              schema:
                type: string
            Retry-After:
              required: true
              schema:
                type: integer
        '304':
          description: The caller has this already.
        '307':
          description: An upgrade gave the job a new key. See `Location`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '404':
          description: There is no such thing.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          description: The request has no answer. `errors` says where and why.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '500':
          description: The job kept killing its worker, or met a fault in Lotka. Posting it again starts afresh.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/results/{key}/table.csv:
    get:
      operationId: getTable
      summary: A result as tidy CSV
      description: By default the solutions, the totals in time or a sweep's points. `view` can name a profile.
      tags:
      - Results
      parameters:
      - name: key
        in: path
        required: true
        description: The `key` in the answer to a POST, such as the example of /v1/growth.
        schema:
          type: string
          pattern: ^[0-9a-f]{64}$
          minLength: 64
          maxLength: 64
      - name: view
        in: query
        description: One of the result's `views`.
        schema:
          type: string
      responses:
        '200':
          description: A row for each observation.
          content:
            text/csv:
              schema:
                type: string
          headers:
            ETag:
              schema:
                type: string
        '202':
          description: The job is accepted, and will be finished even if the service restarts.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pending'
          headers:
            Location:
              required: true
              schema:
                type: string
            Retry-After:
              required: true
              schema:
                type: integer
        '304':
          description: The caller has this already.
        '307':
          description: An upgrade gave the job a new key. See `Location`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '404':
          description: There is no such thing.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          description: The request has no answer. `errors` says where and why.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '500':
          description: The job kept killing its worker, or met a fault in Lotka. Posting it again starts afresh.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/results/{key}/plot.svg:
    get:
      operationId: getPlot
      summary: A result as a plot
      description: 'By default whatever suits the result: totals in time, a pyramid, couples by both ages, density over position,
        or a sweep''s curve or map.'
      tags:
      - Results
      parameters:
      - name: key
        in: path
        required: true
        description: The `key` in the answer to a POST, such as the example of /v1/growth.
        schema:
          type: string
          pattern: ^[0-9a-f]{64}$
          minLength: 64
          maxLength: 64
      - name: view
        in: query
        description: One of the result's `views`.
        schema:
          type: string
      - name: at
        in: query
        description: Fixes an axis, as in `t:50`, `community:north` or `solution:1`.
        schema:
          type: array
          items:
            type: string
            pattern: ':'
      - name: columns
        in: query
        description: Panels in a row.
        schema:
          type: integer
          minimum: 1
          maximum: 4
      responses:
        '200':
          description: The plot.
          content:
            image/svg+xml:
              schema:
                type: string
          headers:
            ETag:
              schema:
                type: string
        '202':
          description: The job is accepted, and will be finished even if the service restarts.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pending'
          headers:
            Location:
              required: true
              schema:
                type: string
            Retry-After:
              required: true
              schema:
                type: integer
        '304':
          description: The caller has this already.
        '307':
          description: An upgrade gave the job a new key. See `Location`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '404':
          description: There is no such thing.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          description: The request has no answer. `errors` says where and why.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '500':
          description: The job kept killing its worker, or met a fault in Lotka. Posting it again starts afresh.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/scenarios:
    get:
      operationId: listScenarios
      summary: The scenarios
      tags:
      - Scenarios
      responses:
        '200':
          description: All of them.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ScenarioList'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/scenarios/{name}:
    get:
      operationId: getScenario
      summary: A scenario's requests and their results
      description: Results that are not computed yet are waited for, as by a POST.
      tags:
      - Scenarios
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: medfly
      - name: results
        in: query
        description: False gives the requests alone, at once.
        schema:
          type: boolean
      - name: Prefer
        in: header
        description: '`wait=N` waits up to N seconds before a 202. `respond-async` alone does not wait (RFC 7240).'
        schema:
          type: string
      responses:
        '200':
          description: The scenario.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ScenarioDetails'
          headers:
            ETag:
              schema:
                type: string
        '202':
          description: Some results are still pending. Ask again.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ScenarioDetails'
        '304':
          description: The caller has this already.
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '404':
          description: There is no such thing.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '409':
          description: The job is not in a state that allows this.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          description: The request has no answer. `errors` says where and why.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '500':
          description: The job kept killing its worker, or met a fault in Lotka. Posting it again starts afresh.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/scenarios/{name}/plot.svg:
    get:
      operationId: getScenarioPlot
      summary: A scenario's figure
      description: The results of its requests in one picture. A 202 tells of the first that is unfinished.
      tags:
      - Scenarios
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: medfly
      - name: columns
        in: query
        description: Panels in a row.
        schema:
          type: integer
          minimum: 1
          maximum: 4
      - name: Prefer
        in: header
        description: '`wait=N` waits up to N seconds before a 202. `respond-async` alone does not wait (RFC 7240).'
        schema:
          type: string
      responses:
        '200':
          description: The figure.
          content:
            image/svg+xml:
              schema:
                type: string
          headers:
            ETag:
              schema:
                type: string
        '202':
          description: The job is accepted, and will be finished even if the service restarts.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Pending'
          headers:
            Location:
              required: true
              schema:
                type: string
            Retry-After:
              required: true
              schema:
                type: integer
        '304':
          description: The caller has this already.
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '404':
          description: There is no such thing.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '409':
          description: The job is not in a state that allows this.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          description: The request has no answer. `errors` says where and why.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '500':
          description: The job kept killing its worker, or met a fault in Lotka. Posting it again starts afresh.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /umbridge/Info:
    get:
      operationId: umbridgeInfo
      summary: The protocol's version, and the models
      description: A model is a scenario. Its one input is the vector of its `parameters`, and its one output is λ.
      tags:
      - UM-Bridge
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                properties:
                  protocolVersion:
                    type: number
                  models:
                    type: array
                    items:
                      type: string
                required:
                - protocolVersion
                - models
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /umbridge/ModelInfo:
    post:
      operationId: umbridgeModelInfo
      summary: What a model supports, and the names of its parameters
      tags:
      - UM-Bridge
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UmbridgeQuery'
            example:
              name: medfly
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                properties:
                  support:
                    type: object
                    additionalProperties:
                      type: boolean
                  parameters:
                    type: array
                    items:
                      type: string
                required:
                - support
                - parameters
        '400':
          description: The protocol's error.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UmbridgeError'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /umbridge/InputSizes:
    post:
      operationId: umbridgeInputSizes
      summary: The number of parameters
      tags:
      - UM-Bridge
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UmbridgeQuery'
            example:
              name: medfly
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                properties:
                  inputSizes:
                    type: array
                    items:
                      type: integer
                required:
                - inputSizes
        '400':
          description: The protocol's error.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UmbridgeError'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /umbridge/OutputSizes:
    post:
      operationId: umbridgeOutputSizes
      summary: One output, of one number
      tags:
      - UM-Bridge
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UmbridgeQuery'
            example:
              name: medfly
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                properties:
                  outputSizes:
                    type: array
                    items:
                      type: integer
                required:
                - outputSizes
        '400':
          description: The protocol's error.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UmbridgeError'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /umbridge/Evaluate:
    post:
      operationId: umbridgeEvaluate
      summary: λ at the parameters
      tags:
      - UM-Bridge
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UmbridgeEvaluation'
            example:
              name: medfly
              config:
                parameters:
                - eggs
                - maturity
              input:
              - - 47
                - 11
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                properties:
                  output:
                    type: array
                    items:
                      type: array
                      items:
                        type: number
                required:
                - output
        '400':
          description: The protocol's error.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UmbridgeError'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /umbridge/Gradient:
    post:
      operationId: umbridgeGradient
      summary: '`sens` times the gradient of λ'
      tags:
      - UM-Bridge
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UmbridgeGradient'
            example:
              name: medfly
              config:
                parameters:
                - eggs
                - maturity
              input:
              - - 47
                - 11
              outWrt: 0
              inWrt: 0
              sens:
              - 1
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                properties:
                  output:
                    type: array
                    items:
                      type: number
                required:
                - output
        '400':
          description: The protocol's error.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UmbridgeError'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /umbridge/ApplyJacobian:
    post:
      operationId: umbridgeApplyJacobian
      summary: The derivative of λ along `vec`
      tags:
      - UM-Bridge
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UmbridgeJacobian'
            example:
              name: medfly
              config:
                parameters:
                - eggs
                - maturity
              input:
              - - 47
                - 11
              outWrt: 0
              inWrt: 0
              vec:
              - 1
              - 0
      responses:
        '200':
          description: The answer.
          content:
            application/json:
              schema:
                type: object
                properties:
                  output:
                    type: array
                    items:
                      type: number
                required:
                - output
        '400':
          description: The protocol's error.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UmbridgeError'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /umbridge/ApplyHessian:
    post:
      operationId: umbridgeApplyHessian
      summary: Not supported
      tags:
      - UM-Bridge
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UmbridgeQuery'
            example:
              name: medfly
      responses:
        '400':
          description: The protocol's error.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UmbridgeError'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /v1/tables:
    post:
      operationId: readTable
      summary: A table from a file
      description: The body is a CSV, TSV, aligned text or xlsx file. The table in the answer can stand for any rate of a
        model. Whatever had to be assumed is in `warnings`. Nothing is stored.
      tags:
      - Tables
      parameters:
      - name: column
        in: query
        description: 'The column of values: a heading, or a spreadsheet letter.'
        schema:
          type: string
        example: Female
      - name: where
        in: query
        description: Rows to keep, as Heading:Value. A unique beginning of the value is enough.
        schema:
          type: array
          items:
            type: string
          default: []
      - name: sheet
        in: query
        description: The sheet of a workbook.
        schema:
          type: string
      - name: per
        in: query
        description: 'Divide the values by this: 1000 for rates per 1000.'
        schema:
          type: number
          exclusiveMinimum: 0
      - name: holds
        in: query
        description: What the values are. Rates, unless the heading is qx or lx.
        schema:
          type: string
          enum:
          - count
          - probability
          - rate
          - survivors
      - name: axes
        in: query
        description: 'The table''s variables, rows first: female_age, or male_age,female_age, or age,t.'
        schema:
          type: string
      - name: age_column
        in: query
        description: The column of ages, if it is not found unaided.
        schema:
          type: string
      - name: start
        in: query
        description: Where the first group starts, if the file has no ages, 'under 20', or middles of groups.
        schema:
          type: number
          minimum: 0
      - name: width
        in: query
        description: The width of the groups of a file without ages (1).
        schema:
          type: number
          exclusiveMinimum: 0
      - name: end
        in: query
        description: The age at which the last group ends, or 'open'.
        schema:
          anyOf:
          - type: number
          - type: string
            enum:
            - open
      - name: origin
        in: query
        description: The calendar year that becomes t = 0.
        schema:
          type: number
      - name: missing
        in: query
        description: How to fill missing values.
        schema:
          type: string
          enum:
          - interpolate
          - zero
      - name: decimal
        in: query
        description: The decimal mark.
        schema:
          type: string
          enum:
          - comma
          - point
      - name: separator
        in: query
        description: What separates the cells.
        schema:
          type: string
          enum:
          - bar
          - comma
          - semicolon
          - space
          - tab
      - name: encoding
        in: query
        description: The encoding of a text file, such as cp1250.
        schema:
          type: string
      requestBody:
        required: true
        content:
          application/octet-stream:
            schema:
              type: string
              format: binary
            example: 'Age,Female,Male

              <1,0.0031,0.0037

              1-14,0.0002,0.0002

              15-64,0.0021,0.0035

              65+,0.047,0.055

              '
      responses:
        '200':
          description: The table.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Reading'
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          description: The file gives no table, or more than one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/TableProblem'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /healthz:
    get:
      operationId: health
      summary: Whether the process lives
      tags:
      - Operations
      responses:
        '200':
          description: It does.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
      security: []
  /readyz:
    get:
      operationId: readiness
      summary: Whether to send it requests
      tags:
      - Operations
      responses:
        '200':
          description: The kernels are warm, and the database can be written.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
      security: []
  /metrics:
    get:
      operationId: metrics
      summary: Prometheus metrics
      tags:
      - Operations
      responses:
        '200':
          description: The text format.
          content:
            text/plain:
              schema:
                type: string
        '401':
          description: The service has keys, and the request carries none of them.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '429':
          description: The caller's rate limit is used up. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '503':
          description: The queue is full, or the database is unavailable. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
components:
  schemas:
    Axis:
      title: Axis
      description: 'One axis of a profile: groups between `edges`, or `points`, or `labels`.'
      type: object
      properties:
        name:
          type: string
        edges:
          anyOf:
          - type: array
            items:
              type: number
          - type: 'null'
          default: null
        points:
          anyOf:
          - type: array
            items:
              type: number
          - type: 'null'
          default: null
        labels:
          anyOf:
          - type: array
            items:
              type: string
          - type: 'null'
          default: null
      required:
      - name
    Boxcar:
      title: Boxcar
      description: The Escalator Boxcar Train at a fixed step, in place of the default method and its tolerance.
      type: object
      properties:
        name:
          enum:
          - ebt
        step:
          description: The time from one new boundary cohort to the next.
          type: number
          exclusiveMinimum: 0
      required:
      - name
      - step
      additionalProperties: false
    ChildCare:
      title: ChildCare
      description: One sex, whose young stay with their mother for `care_period` and die if she does.
      type: object
      properties:
        kind:
          enum:
          - child_care
        parameters:
          type: object
          additionalProperties:
            type: number
          default: {}
        definitions:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
              type: string
              maxLength: 20000
              minLength: 1
            - $ref: '#/components/schemas/Table'
          default: {}
        care_period:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
        maturity_age:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
        last_birth_age:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
        mortality:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        litters:
          type: array
          items:
            $ref: '#/components/schemas/Litter'
          maxItems: 50
          minItems: 1
        crowding:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
          default: 0.0
        diffusion:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          default: 0.0
        max_age:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: 'null'
          default: null
      required:
      - kind
      - care_period
      - maturity_age
      - last_birth_age
      - mortality
      - litters
      additionalProperties: false
    ChildCareGrowth:
      title: ChildCareGrowth
      type: object
      properties:
        model:
          $ref: '#/components/schemas/ChildCare'
        tolerance:
          description: The largest absolute error in λ.
          type: number
          exclusiveMinimum: 0
          maximum: 1
          default: 1.0e-08
        sensitivities:
          type: boolean
          default: false
        profiles:
          anyOf:
          - $ref: '#/components/schemas/Profiles'
          - type: 'null'
          default: null
      required:
      - model
      additionalProperties: false
    ChildCareGrowthAnswer:
      title: ChildCareGrowthAnswer
      description: A result, and the key under which it is stored.
      type: object
      properties:
        kind:
          type: string
        solutions:
          type: array
          items:
            $ref: '#/components/schemas/ChildCareSolution'
        reason:
          type: string
        equilibria:
          type: array
          items:
            $ref: '#/components/schemas/Equilibrium'
        method:
          $ref: '#/components/schemas/Method'
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Notice'
          default: []
        key:
          description: 'Where the result is stored: /v1/results/{key}.'
          type: string
          pattern: ^[0-9a-f]{64}$
      required:
      - kind
      - solutions
      - method
      - key
    ChildCareInitial:
      title: ChildCareInitial
      description: 'Densities at t = 0: of singles, and of carers for each size of litter.'
      type: object
      properties:
        singles:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        carers:
          anyOf:
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - $ref: '#/components/schemas/Table'
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
          default: 0.0
        compatible:
          description: 'A parameter of the initial data, which is solved for at each position so that the youngest singles
            match the young being weaned: β₂ of equation (30).'
          anyOf:
          - type: string
            maxLength: 100
            minLength: 1
          - type: 'null'
          default: null
      required:
      - singles
      additionalProperties: false
    ChildCareSimulate:
      title: ChildCareSimulate
      type: object
      properties:
        model:
          $ref: '#/components/schemas/ChildCare'
        times:
          type: array
          items:
            type: number
            minimum: 0
          maxItems: 10000
          minItems: 1
        tolerance:
          description: The largest relative error in any total.
          type: number
          exclusiveMinimum: 0
          maximum: 1
          default: 1.0e-06
        profiles:
          anyOf:
          - $ref: '#/components/schemas/Profiles'
          - type: 'null'
          default: null
        initial:
          $ref: '#/components/schemas/ChildCareInitial'
        method:
          anyOf:
          - $ref: '#/components/schemas/Direct'
          - type: 'null'
          default: null
      required:
      - model
      - times
      - initial
      additionalProperties: false
    ChildCareSolution:
      title: ChildCareSolution
      description: With diffusion, `lambda` is `lambda_without_diffusion` − κπ², and is above 0 for κ below `critical_diffusion`.
      type: object
      properties:
        lambda:
          type: number
        error:
          type: number
        finite_rate:
          anyOf:
          - type: number
          - type: 'null'
        stable:
          anyOf:
          - type: boolean
          - type: 'null'
        net_reproduction:
          anyOf:
          - type: number
          - type: 'null'
        generation_time:
          anyOf:
          - type: number
          - type: 'null'
        life_expectancy:
          anyOf:
          - type: number
          - type: 'null'
        damping_rate:
          anyOf:
          - type: number
          - type: 'null'
        sensitivities:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
        elasticities:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
        profiles:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/Profile'
          default: {}
        lambda_without_diffusion:
          type: number
        critical_diffusion:
          type: number
      required:
      - lambda
      - error
      - finite_rate
      - stable
    Choice:
      title: Choice
      description: An open question. Each of `values` can be sent back under `parameter`; if there are none, any value can.
      type: object
      properties:
        parameter:
          type: string
        label:
          type: string
        values:
          type: array
          items:
            type: string
      required:
      - parameter
      - label
      - values
    Cohorts:
      title: Cohorts
      description: Weighted points at one time. A point is a number, or a pair of ages for couples.
      type: object
      properties:
        points:
          type: array
          items: {}
        masses:
          type: array
          items:
            type: number
      required:
      - points
      - masses
    Communities:
      title: Communities
      description: 'Communities that intermarry. Nobody changes community, but parents choose their child''s.


        Spouses die at the rate of singles unless their own is given. One community needs no `transmission`.'
      type: object
      properties:
        kind:
          enum:
          - communities
        parameters:
          type: object
          additionalProperties:
            type: number
          default: {}
        definitions:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
              type: string
              maxLength: 20000
              minLength: 1
            - $ref: '#/components/schemas/Table'
          default: {}
        names:
          type: array
          items:
            type: string
            maxLength: 100
            minLength: 1
          maxItems: 32
          minItems: 1
        maturity_age:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
        male_mortality:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
        female_mortality:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
        marriage_rate:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - type: array
                items:
                  anyOf:
                  - type: number
                  - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                    type: string
                    maxLength: 20000
                    minLength: 1
                  - $ref: '#/components/schemas/Table'
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
        divorce:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - type: array
                items:
                  anyOf:
                  - type: number
                  - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                    type: string
                    maxLength: 20000
                    minLength: 1
                  - $ref: '#/components/schemas/Table'
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
          default: 0.0
        male_births:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - type: array
                items:
                  anyOf:
                  - type: number
                  - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                    type: string
                    maxLength: 20000
                    minLength: 1
                  - $ref: '#/components/schemas/Table'
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
        female_births:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - type: array
                items:
                  anyOf:
                  - type: number
                  - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                    type: string
                    maxLength: 20000
                    minLength: 1
                  - $ref: '#/components/schemas/Table'
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
        husband_mortality:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - type: array
                items:
                  anyOf:
                  - type: number
                  - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                    type: string
                    maxLength: 20000
                    minLength: 1
                  - $ref: '#/components/schemas/Table'
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
          - type: 'null'
          default: null
        wife_mortality:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - type: array
                items:
                  anyOf:
                  - type: number
                  - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                    type: string
                    maxLength: 20000
                    minLength: 1
                  - $ref: '#/components/schemas/Table'
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
          - type: 'null'
          default: null
        transmission:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - type: array
                items:
                  anyOf:
                  - type: number
                  - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                    type: string
                    maxLength: 20000
                    minLength: 1
                  - type: array
                    items:
                      anyOf:
                      - type: number
                      - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                        type: string
                        maxLength: 20000
                        minLength: 1
                      - $ref: '#/components/schemas/Table'
                  - $ref: '#/components/schemas/Table'
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
          - type: 'null'
          default: null
        max_age:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: 'null'
          default: null
      required:
      - kind
      - names
      - maturity_age
      - male_mortality
      - female_mortality
      - marriage_rate
      - male_births
      - female_births
      additionalProperties: false
    CommunitiesGrowth:
      title: CommunitiesGrowth
      description: Asks for every separable solution of intermarrying communities.
      type: object
      properties:
        model:
          $ref: '#/components/schemas/Communities'
        tolerance:
          description: The largest absolute error in λ.
          type: number
          exclusiveMinimum: 0
          maximum: 1
          default: 1.0e-08
        sensitivities:
          type: boolean
          default: false
        profiles:
          anyOf:
          - $ref: '#/components/schemas/Profiles'
          - type: 'null'
          default: null
      required:
      - model
      additionalProperties: false
    CommunitiesGrowthAnswer:
      title: CommunitiesGrowthAnswer
      description: A result, and the key under which it is stored.
      type: object
      properties:
        kind:
          type: string
        solutions:
          type: array
          items:
            $ref: '#/components/schemas/CommunitiesSolution'
        reason:
          type: string
        equilibria:
          type: array
          items:
            $ref: '#/components/schemas/Equilibrium'
        method:
          $ref: '#/components/schemas/Method'
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Notice'
          default: []
        names:
          type: array
          items:
            type: string
        complete:
          description: Whether it was shown that there is no other solution.
          type: boolean
        search:
          type: string
        key:
          description: 'Where the result is stored: /v1/results/{key}.'
          type: string
          pattern: ^[0-9a-f]{64}$
      required:
      - kind
      - solutions
      - method
      - names
      - complete
      - search
      - key
    CommunitiesInitial:
      title: CommunitiesInitial
      description: 'Densities at time 0: singles by age, children included, and couples by both ages and duration.


        A density of couples that does not use `duration` is by the two ages alone.'
      type: object
      properties:
        single_males:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
        single_females:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
        couples:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - type: array
                items:
                  anyOf:
                  - type: number
                  - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                    type: string
                    maxLength: 20000
                    minLength: 1
                  - $ref: '#/components/schemas/Table'
              - $ref: '#/components/schemas/Table'
          - $ref: '#/components/schemas/Table'
          default: 0.0
      required:
      - single_males
      - single_females
      additionalProperties: false
    CommunitiesSimulate:
      title: CommunitiesSimulate
      description: Asks for intermarrying communities in time.
      type: object
      properties:
        model:
          $ref: '#/components/schemas/Communities'
        times:
          type: array
          items:
            type: number
            minimum: 0
          maxItems: 10000
          minItems: 1
        tolerance:
          description: The largest relative error in any total.
          type: number
          exclusiveMinimum: 0
          maximum: 1
          default: 1.0e-06
        profiles:
          anyOf:
          - $ref: '#/components/schemas/Profiles'
          - type: 'null'
          default: null
        initial:
          $ref: '#/components/schemas/CommunitiesInitial'
      required:
      - model
      - times
      - initial
      additionalProperties: false
    CommunitiesSolution:
      title: CommunitiesSolution
      description: '`members`, `couples` (by the husband''s community, then the wife''s) and `births` are per head of population.'
      type: object
      properties:
        lambda:
          type: number
        error:
          type: number
        finite_rate:
          anyOf:
          - type: number
          - type: 'null'
        stable:
          anyOf:
          - type: boolean
          - type: 'null'
        net_reproduction:
          anyOf:
          - type: number
          - type: 'null'
        generation_time:
          anyOf:
          - type: number
          - type: 'null'
        life_expectancy:
          anyOf:
          - type: number
          - type: 'null'
        damping_rate:
          anyOf:
          - type: number
          - type: 'null'
        sensitivities:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
        elasticities:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
        profiles:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/Profile'
          default: {}
        birth_shares:
          type: array
          items:
            type: number
        members:
          type: array
          items:
            type: number
        couples:
          type: array
          items:
            type: array
            items:
              type: number
        births:
          type: number
        family:
          $ref: '#/components/schemas/Family'
      required:
      - lambda
      - error
      - finite_rate
      - stable
      - birth_shares
      - members
      - couples
      - births
    Direct:
      title: Direct
      description: The paper's direct scheme. `position_step` is the mesh width in (0, 1); left out, it follows `step`.
      type: object
      properties:
        name:
          enum:
          - direct
        step:
          type: number
          exclusiveMinimum: 0
        position_step:
          anyOf:
          - type: number
            exclusiveMinimum: 0
            maximum: 0.25
          - type: 'null'
          default: null
      required:
      - name
      - step
      additionalProperties: false
    DistanceAnswer:
      title: DistanceAnswer
      description: A result, and the key under which it is stored.
      type: object
      properties:
        distance:
          type: number
        error:
          type: number
        dimension:
          enum:
          - 1
          - 2
        masses:
          type: array
          items:
            type: number
        method:
          $ref: '#/components/schemas/Method'
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Notice'
          default: []
        key:
          description: 'Where the result is stored: /v1/results/{key}.'
          type: string
          pattern: ^[0-9a-f]{64}$
      required:
      - distance
      - error
      - dimension
      - masses
      - method
      - key
    DistanceRequest:
      title: DistanceRequest
      description: Asks for the flat (bounded Lipschitz) distance between two measures.
      type: object
      properties:
        first:
          $ref: '#/components/schemas/Measure'
        second:
          $ref: '#/components/schemas/Measure'
      required:
      - first
      - second
      additionalProperties: false
    Equilibrium:
      title: Equilibrium
      description: A steady population. `stable` is null where it could not be decided.
      type: object
      properties:
        N:
          type: number
        error:
          type: number
        population:
          anyOf:
          - type: number
          - type: 'null'
        births:
          anyOf:
          - type: number
          - type: 'null'
        stable:
          anyOf:
          - type: boolean
          - type: 'null'
        profiles:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/Profile'
          default: {}
      required:
      - N
      - error
      - population
      - births
      - stable
    Family:
      title: Family
      description: Solutions along which `dimension` birth shares are free, as in (3.37). `members` are spread over it.
      type: object
      properties:
        dimension:
          type: integer
        description:
          type: string
        members:
          type: array
          items:
            $ref: '#/components/schemas/FamilyMember'
      required:
      - dimension
      - description
      - members
    FamilyMember:
      title: FamilyMember
      description: One more solution of a family.
      type: object
      properties:
        lambda:
          type: number
        error:
          type: number
        birth_shares:
          type: array
          items:
            type: number
      required:
      - lambda
      - error
      - birth_shares
    Fault:
      title: Fault
      description: What is wrong, and a JSON pointer to where in the request.
      type: object
      properties:
        pointer:
          type: string
        detail:
          type: string
      required:
      - pointer
      - detail
    GrowthAnswer:
      title: GrowthAnswer
      description: A result, and the key under which it is stored.
      type: object
      properties:
        kind:
          type: string
        solutions:
          type: array
          items:
            $ref: '#/components/schemas/Solution'
        reason:
          type: string
        equilibria:
          type: array
          items:
            $ref: '#/components/schemas/Equilibrium'
        method:
          $ref: '#/components/schemas/Method'
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Notice'
          default: []
        key:
          description: 'Where the result is stored: /v1/results/{key}.'
          type: string
          pattern: ^[0-9a-f]{64}$
      required:
      - kind
      - solutions
      - method
      - key
    Health:
      title: Health
      type: object
      properties:
        status:
          type: string
      required:
      - status
    Initial:
      title: Initial
      description: 'The population at time 0: a `density`, `cohorts`, or the sum of both.'
      type: object
      properties:
        density:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
          - type: 'null'
          default: null
        cohorts:
          anyOf:
          - $ref: '#/components/schemas/PointCohorts'
          - type: 'null'
          default: null
      required: []
      additionalProperties: false
    Litter:
      title: Litter
      description: The rates that belong to litters of one size k.
      type: object
      properties:
        birth_rate:
          description: 'αₖ(age): the rate at which a single bears k young.'
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        carer_mortality:
          description: νₖ(age, litter_age). Left out, carers die at the rate of singles.
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
          - type: 'null'
          default: null
        falls_to:
          description: 'νₖ₀ … νₖ,ₖ₋₁(age, litter_age): the k rates at which the litter falls to 0 … k − 1 young.'
          anyOf:
          - type: array
            items:
              anyOf:
              - type: number
              - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
                type: string
                maxLength: 20000
                minLength: 1
              - $ref: '#/components/schemas/Table'
          - type: 'null'
          default: null
      required:
      - birth_rate
      additionalProperties: false
    Marriage:
      title: Marriage
      description: Marriages are Θ·h·g·(single men)·(single women) / (γ + eligible single men and women).
      type: object
      properties:
        rate:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        male_eligibility:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
          default: 1.0
        female_eligibility:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
          default: 1.0
        gamma:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          default: 0.0
      required:
      - rate
      additionalProperties: false
    Measure:
      title: Measure
      description: 'Weighted points (`points` and `masses`), or a stored run (`result` and `time`).


        Of a run, `name` picks the cohorts or the profile. Of a profile, `at` picks labels, and `axes` names

        the one or two axes to keep; the others are summed.'
      type: object
      properties:
        points:
          anyOf:
          - type: array
            items:
              anyOf:
              - type: number
                minimum: -1.0e+100
                maximum: 1.0e+100
              - type: array
                items:
                  type: number
                  minimum: -1.0e+100
                  maximum: 1.0e+100
                maxItems: 2
                minItems: 2
            maxItems: 1000000
          - type: 'null'
          default: null
        masses:
          anyOf:
          - type: array
            items:
              type: number
              minimum: 0
              maximum: 1.0e+300
            maxItems: 1000000
          - type: 'null'
          default: null
        result:
          anyOf:
          - description: The key of a run.
            type: string
            maxLength: 64
            pattern: ^[0-9a-f]{64}$
          - type: 'null'
          default: null
        time:
          anyOf:
          - type: number
            minimum: 0
          - type: 'null'
          default: null
        name:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        at:
          anyOf:
          - type: object
            additionalProperties:
              type: string
          - type: 'null'
          default: null
        axes:
          anyOf:
          - type: array
            items:
              type: string
            maxItems: 2
            minItems: 1
          - type: 'null'
          default: null
      required: []
      additionalProperties: false
    Method:
      title: Method
      description: 'How an answer was made: the scheme, the steps it ran at, and the order seen between them.'
      type: object
      properties:
        name:
          type: string
        steps:
          anyOf:
          - type: array
            items:
              type: number
          - type: 'null'
          default: null
        observed_order:
          anyOf:
          - type: number
          - type: 'null'
          default: null
      required:
      - name
    Notice:
      title: Notice
      description: Something legal but suspect, and a JSON pointer to where in the request.
      type: object
      properties:
        pointer:
          type: string
        detail:
          type: string
      required:
      - pointer
      - detail
    OneSex:
      title: OneSex
      description: One sex, by age. Rates may use age, the weighted population N and, in a run, t.
      type: object
      properties:
        kind:
          enum:
          - one_sex
        parameters:
          type: object
          additionalProperties:
            type: number
          default: {}
        definitions:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
              type: string
              maxLength: 20000
              minLength: 1
            - $ref: '#/components/schemas/Table'
          default: {}
        mortality:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        fertility:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        crowding_weight:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
          default: 1.0
        max_age:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: 'null'
          default: null
      required:
      - kind
      - mortality
      - fertility
      additionalProperties: false
    OneSexGrowth:
      title: OneSexGrowth
      type: object
      properties:
        model:
          $ref: '#/components/schemas/OneSex'
        tolerance:
          description: The largest absolute error in λ.
          type: number
          exclusiveMinimum: 0
          maximum: 1
          default: 1.0e-08
        sensitivities:
          type: boolean
          default: false
        profiles:
          anyOf:
          - $ref: '#/components/schemas/Profiles'
          - type: 'null'
          default: null
      required:
      - model
      additionalProperties: false
    OneSexSimulate:
      title: OneSexSimulate
      type: object
      properties:
        model:
          $ref: '#/components/schemas/OneSex'
        times:
          type: array
          items:
            type: number
            minimum: 0
          maxItems: 10000
          minItems: 1
        tolerance:
          description: The largest relative error in any total.
          type: number
          exclusiveMinimum: 0
          maximum: 1
          default: 1.0e-06
        profiles:
          anyOf:
          - $ref: '#/components/schemas/Profiles'
          - type: 'null'
          default: null
        initial:
          $ref: '#/components/schemas/Initial'
        method:
          anyOf:
          - $ref: '#/components/schemas/Boxcar'
          - type: 'null'
          default: null
      required:
      - model
      - times
      - initial
      additionalProperties: false
    Panel:
      title: Panel
      description: 'Some `totals` in time, or a `profile` along `x` (a map, with `y`), or a `view` of each result.


        There is a curve for each request and each value of the axes that `at` and `sum` leave.'
      type: object
      properties:
        title:
          type: string
          default: ''
        totals:
          type: array
          items:
            type: string
          default: []
        profile:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        view:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        x:
          type: string
          default: t
        y:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        at:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - type: string
          default: {}
        sum:
          type: array
          items:
            type: string
          default: []
        requests:
          anyOf:
          - type: array
            items:
              type: string
          - type: 'null'
          default: null
        limits:
          anyOf:
          - type: array
            minItems: 2
            maxItems: 2
            prefixItems:
            - type: number
            - type: number
          - type: 'null'
          default: null
        y_label:
          anyOf:
          - type: string
          - type: 'null'
          default: null
      required: []
      additionalProperties: false
    Pending:
      title: Pending
      description: A job that is accepted and not yet finished.
      type: object
      properties:
        key:
          type: string
        state:
          enum:
          - queued
          - running
          default: queued
        progress:
          description: An estimate of the share that is done, from 0 to 1.
          type: number
          default: 0.0
        error:
          description: The error reached so far, where there is one.
          anyOf:
          - type: number
          - type: 'null'
          default: null
        attempts:
          description: How many workers have died on this job.
          type: integer
          default: 0
      required:
      - key
    PointCohorts:
      title: PointCohorts
      description: '`masses[i]` individuals, all of the age or size `points[i]`.'
      type: object
      properties:
        points:
          type: array
          items:
            anyOf:
            - type: number
            - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
              type: string
              maxLength: 20000
              minLength: 1
          maxItems: 100000
          minItems: 1
        masses:
          type: array
          items:
            anyOf:
            - type: number
            - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
              type: string
              maxLength: 20000
              minLength: 1
          maxItems: 100000
          minItems: 1
      required:
      - points
      - masses
      additionalProperties: false
    ProblemDetails:
      title: ProblemDetails
      description: Why a request has no answer (RFC 9457).
      type: object
      properties:
        type:
          type: string
        title:
          type: string
        status:
          type: integer
        detail:
          type: string
        errors:
          description: Each fault, with a JSON pointer into the request.
          type: array
          items:
            $ref: '#/components/schemas/Fault'
          default: []
        error_reached:
          description: The best error of a tolerance out of reach.
          anyOf:
          - type: number
          - type: 'null'
          default: null
        location:
          description: Where a job that has a new key is to be found.
          anyOf:
          - type: string
          - type: 'null'
          default: null
      required:
      - type
      - title
      - status
      - detail
    Profile:
      title: Profile
      description: 'A quantity over some axes, in whose order `values` nests.


        It holds a `count` for each group, a `density` at each point, or some other `value`.

        `error` is estimated relative to the largest entry (at each time).'
      type: object
      properties:
        axes:
          type: array
          items:
            $ref: '#/components/schemas/Axis'
        values:
          type: array
          items: {}
        holds:
          enum:
          - count
          - density
          - value
        error:
          anyOf:
          - type: number
          - type: 'null'
          default: null
      required:
      - axes
      - values
      - holds
    Profiles:
      title: Profiles
      description: The axes by which to break the population down, each as a group width or a list of edges.
      type: object
      properties:
        age:
          anyOf:
          - type: number
            exclusiveMinimum: 0
          - type: array
            items:
              type: number
            maxItems: 2001
            minItems: 2
          - type: 'null'
          default: null
        size:
          anyOf:
          - type: number
            exclusiveMinimum: 0
          - type: array
            items:
              type: number
            maxItems: 2001
            minItems: 2
          - type: 'null'
          default: null
        duration:
          anyOf:
          - type: number
            exclusiveMinimum: 0
          - type: array
            items:
              type: number
            maxItems: 2001
            minItems: 2
          - type: 'null'
          default: null
        litter_age:
          anyOf:
          - type: number
            exclusiveMinimum: 0
          - type: array
            items:
              type: number
            maxItems: 2001
            minItems: 2
          - type: 'null'
          default: null
        position:
          anyOf:
          - type: number
            exclusiveMinimum: 0
          - type: array
            items:
              type: number
            maxItems: 2001
            minItems: 2
          - type: 'null'
          default: null
      required: []
      additionalProperties: false
    Range:
      title: Range
      description: '`count` values from `from` to `to`, both included, at equal differences or (`log`) equal ratios.'
      type: object
      properties:
        from:
          type: number
        to:
          type: number
        count:
          type: integer
          minimum: 2
          maximum: 200000
        scale:
          enum:
          - linear
          - log
          default: linear
      required:
      - from
      - to
      - count
      additionalProperties: false
    Reading:
      title: Reading
      description: A table that can stand for any rate of a model, and whatever had to be assumed to get it.
      type: object
      properties:
        table:
          $ref: '#/components/schemas/Table'
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Notice'
        source:
          $ref: '#/components/schemas/Source'
      required:
      - table
      - warnings
      - source
    ScenarioDetails:
      title: ScenarioDetails
      type: object
      properties:
        name:
          type: string
        title:
          type: string
        source:
          type: string
        description:
          type: string
        kind:
          type: string
        parameters:
          description: Those of the first request.
          type: object
          additionalProperties:
            type: number
        ranges:
          description: The low and high ends for moving a parameter.
          type: object
          additionalProperties:
            type: array
            items:
              type: number
        figure:
          type: array
          items:
            $ref: '#/components/schemas/Panel'
        requests:
          type: array
          items:
            $ref: '#/components/schemas/ScenarioRequest'
      required:
      - name
      - title
      - source
      - description
      - kind
      - parameters
      - ranges
      - figure
      - requests
    ScenarioList:
      title: ScenarioList
      type: object
      properties:
        scenarios:
          type: array
          items:
            $ref: '#/components/schemas/ScenarioSummary'
      required:
      - scenarios
    ScenarioRequest:
      title: ScenarioRequest
      type: object
      properties:
        label:
          type: string
        operation:
          enum:
          - growth
          - simulate
        request:
          description: The body to post to the route of `operation`.
          type: object
        key:
          type: string
        result:
          description: What that route answers. Left out while it is unfinished.
        pending:
          $ref: '#/components/schemas/Pending'
      required:
      - label
      - operation
      - request
      - key
    ScenarioSummary:
      title: ScenarioSummary
      type: object
      properties:
        name:
          type: string
        title:
          type: string
        source:
          type: string
        description:
          type: string
        kind:
          type: string
        parameters:
          description: Those of the first request.
          type: object
          additionalProperties:
            type: number
      required:
      - name
      - title
      - source
      - description
      - kind
      - parameters
    SimulateAnswer:
      title: SimulateAnswer
      description: A result, and the key under which it is stored.
      type: object
      properties:
        kind:
          type: string
        times:
          type: array
          items:
            type: number
        totals:
          type: object
          additionalProperties:
            type: array
            items: {}
        total_axes:
          type: object
          additionalProperties:
            type: array
            items:
              $ref: '#/components/schemas/Axis'
          default: {}
        error:
          type: number
        profiles:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/Profile'
          default: {}
        cohorts:
          type: object
          additionalProperties:
            type: array
            items:
              $ref: '#/components/schemas/Cohorts'
        method:
          $ref: '#/components/schemas/Method'
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Notice'
          default: []
        key:
          description: 'Where the result is stored: /v1/results/{key}.'
          type: string
          pattern: ^[0-9a-f]{64}$
      required:
      - kind
      - times
      - totals
      - error
      - method
      - key
    SizeStructured:
      title: SizeStructured
      description: One sex, by size. Rates may use size, the weighted population N and, in a run, t.
      type: object
      properties:
        kind:
          enum:
          - size_structured
        parameters:
          type: object
          additionalProperties:
            type: number
          default: {}
        definitions:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
              type: string
              maxLength: 20000
              minLength: 1
            - $ref: '#/components/schemas/Table'
          default: {}
        growth:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        mortality:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        fertility:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        crowding_weight:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
          default: 1.0
        birth_size:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          default: 0.0
        max_size:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: 'null'
          default: null
      required:
      - kind
      - growth
      - mortality
      - fertility
      additionalProperties: false
    SizeStructuredGrowth:
      title: SizeStructuredGrowth
      type: object
      properties:
        model:
          $ref: '#/components/schemas/SizeStructured'
        tolerance:
          description: The largest absolute error in λ.
          type: number
          exclusiveMinimum: 0
          maximum: 1
          default: 1.0e-08
        sensitivities:
          type: boolean
          default: false
        profiles:
          anyOf:
          - $ref: '#/components/schemas/Profiles'
          - type: 'null'
          default: null
      required:
      - model
      additionalProperties: false
    SizeStructuredSimulate:
      title: SizeStructuredSimulate
      type: object
      properties:
        model:
          $ref: '#/components/schemas/SizeStructured'
        times:
          type: array
          items:
            type: number
            minimum: 0
          maxItems: 10000
          minItems: 1
        tolerance:
          description: The largest relative error in any total.
          type: number
          exclusiveMinimum: 0
          maximum: 1
          default: 1.0e-06
        profiles:
          anyOf:
          - $ref: '#/components/schemas/Profiles'
          - type: 'null'
          default: null
        initial:
          $ref: '#/components/schemas/Initial'
        method:
          anyOf:
          - $ref: '#/components/schemas/Boxcar'
          - type: 'null'
          default: null
      required:
      - model
      - times
      - initial
      additionalProperties: false
    Solution:
      title: Solution
      description: 'A separable solution: a structure that keeps its shape and grows as e^{λt}.


        A figure is left out where it does not apply, and null where it is infinite or undefined.

        A kind subclasses this for figures of its own.'
      type: object
      properties:
        lambda:
          type: number
        error:
          type: number
        finite_rate:
          anyOf:
          - type: number
          - type: 'null'
        stable:
          anyOf:
          - type: boolean
          - type: 'null'
        net_reproduction:
          anyOf:
          - type: number
          - type: 'null'
        generation_time:
          anyOf:
          - type: number
          - type: 'null'
        life_expectancy:
          anyOf:
          - type: number
          - type: 'null'
        damping_rate:
          anyOf:
          - type: number
          - type: 'null'
        sensitivities:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
        elasticities:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
        profiles:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/Profile'
          default: {}
      required:
      - lambda
      - error
      - finite_rate
      - stable
    Source:
      title: Source
      description: The sheet, column and rows that were read, as the file spells them.
      type: object
      properties:
        sheet:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        column:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        where:
          type: array
          items:
            type: string
          default: []
      required: []
    SweepAnswer:
      title: SweepAnswer
      description: A result, and the key under which it is stored.
      type: object
      properties:
        parameters:
          type: array
          items:
            type: string
        columns:
          type: array
          items:
            type: string
        rows:
          type: array
          items:
            type: array
            items:
              anyOf:
              - type: number
              - type: string
              - type: boolean
              - type: 'null'
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Notice'
        key:
          description: 'Where the result is stored: /v1/results/{key}.'
          type: string
          pattern: ^[0-9a-f]{64}$
      required:
      - parameters
      - columns
      - rows
      - warnings
      - key
    Table:
      title: Table
      description: Values by group. Each axis lists where its groups start; one more entry ends the last group.
      type: object
      properties:
        t:
          anyOf:
          - type: array
            items:
              type: number
            minItems: 1
          - type: 'null'
          default: null
        age:
          anyOf:
          - type: array
            items:
              type: number
            minItems: 1
          - type: 'null'
          default: null
        male_age:
          anyOf:
          - type: array
            items:
              type: number
            minItems: 1
          - type: 'null'
          default: null
        female_age:
          anyOf:
          - type: array
            items:
              type: number
            minItems: 1
          - type: 'null'
          default: null
        size:
          anyOf:
          - type: array
            items:
              type: number
            minItems: 1
          - type: 'null'
          default: null
        duration:
          anyOf:
          - type: array
            items:
              type: number
            minItems: 1
          - type: 'null'
          default: null
        litter_age:
          anyOf:
          - type: array
            items:
              type: number
            minItems: 1
          - type: 'null'
          default: null
        position:
          anyOf:
          - type: array
            items:
              type: number
            minItems: 1
          - type: 'null'
          default: null
        N:
          anyOf:
          - type: array
            items:
              type: number
            minItems: 1
          - type: 'null'
          default: null
        values:
          type: array
          items:
            anyOf:
            - type: number
            - type: array
              items:
                anyOf:
                - type: number
                - type: array
                  items:
                    anyOf:
                    - type: number
                    - type: array
                      items:
                        type: number
        between:
          enum:
          - linear
          - step
          default: step
        holds:
          enum:
          - count
          - probability
          - rate
          - survivors
          default: rate
      required:
      - values
      additionalProperties: false
    TableProblem:
      title: TableProblem
      description: Why a file gives no table. A pointer names a query parameter, or is empty for the file itself.
      type: object
      properties:
        type:
          type: string
        title:
          type: string
        status:
          type: integer
        detail:
          type: string
        errors:
          description: Each fault, with a JSON pointer into the request.
          type: array
          items:
            $ref: '#/components/schemas/Fault'
          default: []
        error_reached:
          description: The best error of a tolerance out of reach.
          anyOf:
          - type: number
          - type: 'null'
          default: null
        location:
          description: Where a job that has a new key is to be found.
          anyOf:
          - type: string
          - type: 'null'
          default: null
        choices:
          description: The open questions.
          type: array
          items:
            $ref: '#/components/schemas/Choice'
          default: []
      required:
      - type
      - title
      - status
      - detail
    TwoSex:
      title: TwoSex
      description: 'Men, women and couples by age.


        Couples end at the rate `male_mortality + female_mortality + divorce`, or else at `couple_loss`.'
      type: object
      properties:
        kind:
          enum:
          - two_sex
        parameters:
          type: object
          additionalProperties:
            type: number
          default: {}
        definitions:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
              type: string
              maxLength: 20000
              minLength: 1
            - $ref: '#/components/schemas/Table'
          default: {}
        male_mortality:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        female_mortality:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        divorce:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
          - type: 'null'
          default: null
        couple_loss:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
          - type: 'null'
          default: null
        male_births:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        female_births:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        marriage:
          $ref: '#/components/schemas/Marriage'
        max_age:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - type: 'null'
          default: null
      required:
      - kind
      - male_mortality
      - female_mortality
      - male_births
      - female_births
      - marriage
      additionalProperties: false
    TwoSexGrowth:
      title: TwoSexGrowth
      description: Asks for the growth rate of a two-sex population, which exists where `gamma` is 0.
      type: object
      properties:
        model:
          $ref: '#/components/schemas/TwoSex'
        tolerance:
          description: The largest absolute error in λ.
          type: number
          exclusiveMinimum: 0
          maximum: 1
          default: 1.0e-08
        sensitivities:
          type: boolean
          default: false
        profiles:
          anyOf:
          - $ref: '#/components/schemas/Profiles'
          - type: 'null'
          default: null
      required:
      - model
      additionalProperties: false
    TwoSexGrowthAnswer:
      title: TwoSexGrowthAnswer
      description: A result, and the key under which it is stored.
      type: object
      properties:
        kind:
          type: string
        solutions:
          type: array
          items:
            $ref: '#/components/schemas/TwoSexSolution'
        reason:
          type: string
        equilibria:
          type: array
          items:
            $ref: '#/components/schemas/Equilibrium'
        method:
          $ref: '#/components/schemas/Method'
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Notice'
          default: []
        complete:
          description: Whether it was shown that there is no other solution.
          type: boolean
        search:
          type: string
        key:
          description: 'Where the result is stored: /v1/results/{key}.'
          type: string
          pattern: ^[0-9a-f]{64}$
      required:
      - kind
      - solutions
      - method
      - complete
      - search
      - key
    TwoSexInitial:
      title: TwoSexInitial
      description: 'Densities at time 0: all men and all women by age, the married included, and couples by both ages.'
      type: object
      properties:
        males:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        females:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
        couples:
          anyOf:
          - type: number
          - description: A formula, such as 0.0005 + 0.00003*exp(0.09*age).
            type: string
            maxLength: 20000
            minLength: 1
          - $ref: '#/components/schemas/Table'
          default: 0.0
      required:
      - males
      - females
      additionalProperties: false
    TwoSexSimulate:
      title: TwoSexSimulate
      description: Asks for a two-sex population in time.
      type: object
      properties:
        model:
          $ref: '#/components/schemas/TwoSex'
        times:
          type: array
          items:
            type: number
            minimum: 0
          maxItems: 10000
          minItems: 1
        tolerance:
          description: The largest relative error in any total.
          type: number
          exclusiveMinimum: 0
          maximum: 1
          default: 1.0e-06
        profiles:
          anyOf:
          - $ref: '#/components/schemas/Profiles'
          - type: 'null'
          default: null
        initial:
          $ref: '#/components/schemas/TwoSexInitial'
        method:
          anyOf:
          - $ref: '#/components/schemas/Boxcar'
          - type: 'null'
          default: null
      required:
      - model
      - times
      - initial
      additionalProperties: false
    TwoSexSolution:
      title: TwoSexSolution
      description: '`males`, `females`, `couples`, `births` and `marriages` are per head of population.'
      type: object
      properties:
        lambda:
          type: number
        error:
          type: number
        finite_rate:
          anyOf:
          - type: number
          - type: 'null'
        stable:
          anyOf:
          - type: boolean
          - type: 'null'
        net_reproduction:
          anyOf:
          - type: number
          - type: 'null'
        generation_time:
          anyOf:
          - type: number
          - type: 'null'
        life_expectancy:
          anyOf:
          - type: number
          - type: 'null'
        damping_rate:
          anyOf:
          - type: number
          - type: 'null'
        sensitivities:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
        elasticities:
          type: object
          additionalProperties:
            anyOf:
            - type: number
            - type: 'null'
        profiles:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/Profile'
          default: {}
        males:
          type: number
        females:
          type: number
        couples:
          type: number
        births:
          type: number
        marriages:
          type: number
      required:
      - lambda
      - error
      - finite_rate
      - stable
      - males
      - females
      - couples
      - births
      - marriages
    UmbridgeCause:
      title: UmbridgeCause
      type: object
      properties:
        type:
          enum:
          - InvalidInput
          - InvalidOutput
          - ModelNotFound
          - UnsupportedFeature
        message:
          type: string
      required:
      - type
      - message
    UmbridgeConfig:
      title: UmbridgeConfig
      type: object
      properties:
        parameters:
          description: The parameters of the input, in order. By default all, as the scenario lists them.
          anyOf:
          - type: array
            items:
              type: string
          - type: 'null'
          default: null
        request:
          description: The label of the request whose model is used.
          anyOf:
          - type: string
          - type: 'null'
          default: null
        tolerance:
          description: The largest absolute error in λ.
          anyOf:
          - type: number
            exclusiveMinimum: 0
            maximum: 1
          - type: 'null'
          default: null
        solution:
          description: Which solution, counted from the largest λ.
          type: integer
          minimum: 0
          default: 0
      required: []
      additionalProperties: false
    UmbridgeError:
      title: UmbridgeError
      type: object
      properties:
        error:
          $ref: '#/components/schemas/UmbridgeCause'
      required:
      - error
    UmbridgeEvaluation:
      title: UmbridgeEvaluation
      type: object
      properties:
        name:
          type: string
        config:
          anyOf:
          - $ref: '#/components/schemas/UmbridgeConfig'
          - type: 'null'
          default: null
        input:
          type: array
          items:
            type: array
            items:
              type: number
      required:
      - name
      - input
    UmbridgeGradient:
      title: UmbridgeGradient
      type: object
      properties:
        name:
          type: string
        config:
          anyOf:
          - $ref: '#/components/schemas/UmbridgeConfig'
          - type: 'null'
          default: null
        input:
          type: array
          items:
            type: array
            items:
              type: number
        outWrt:
          description: There is one input and one output, so 0.
          type: integer
          minimum: 0
          maximum: 0
        inWrt:
          description: There is one input and one output, so 0.
          type: integer
          minimum: 0
          maximum: 0
        sens:
          type: array
          items:
            type: number
          maxItems: 1
          minItems: 1
      required:
      - name
      - input
      - outWrt
      - inWrt
      - sens
    UmbridgeJacobian:
      title: UmbridgeJacobian
      type: object
      properties:
        name:
          type: string
        config:
          anyOf:
          - $ref: '#/components/schemas/UmbridgeConfig'
          - type: 'null'
          default: null
        input:
          type: array
          items:
            type: array
            items:
              type: number
        outWrt:
          description: There is one input and one output, so 0.
          type: integer
          minimum: 0
          maximum: 0
        inWrt:
          description: There is one input and one output, so 0.
          type: integer
          minimum: 0
          maximum: 0
        vec:
          type: array
          items:
            type: number
      required:
      - name
      - input
      - outWrt
      - inWrt
      - vec
    UmbridgeQuery:
      title: UmbridgeQuery
      type: object
      properties:
        name:
          type: string
        config:
          anyOf:
          - $ref: '#/components/schemas/UmbridgeConfig'
          - type: 'null'
          default: null
      required:
      - name
    Views:
      title: Views
      description: The values that `view` can take. The first of each list is the default.
      type: object
      properties:
        plots:
          type: array
          items:
            type: string
        tables:
          type: array
          items:
            type: string
      required:
      - plots
      - tables
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
      description: Needed where LOTKA_API_KEYS is set.
