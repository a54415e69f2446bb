// What a worker is asked to do and what it sends back. All of it can cross to another thread.

import type { ConnectOptions } from "../../conformance/target/connect.ts";
import type { Target } from "../../conformance/target/target.ts";
import type { CeremonyRecord, Scenario } from "./ceremony_record.ts";
import type { KeySource } from "./key_deriver.ts";
import type { Shape, WorkerShare } from "./shape.ts";
import type { AutofillBehaviour, PooledUser } from "./virtual_user.ts";

/** The weight of each scenario that is to run. */
export type Mix = Partial<Record<Scenario, number>>;

/** One worker's part of a run. */
export interface Job {
  connect: ConnectOptions;
  keys: KeySource;
  autofill: AutofillBehaviour;
  mix: Mix;
  shape: Shape;
  share: WorkerShare;
  /** The users whom this worker alone logs in. */
  users: PooledUser[];
  /** None of these users has sent a signature counter above this. */
  counter: number;
  /** The index of the first account that a registration takes. */
  firstAccount: number;
  /** How many of the users that it registers to send back. */
  maxUsersToSave: number;
}

/** The results that a worker has gathered since its last batch. */
export interface Batch {
  records: CeremonyRecord[];
  /** How many arrivals could not start in time. */
  dropped: number;
  /** The new users that are to be added to the pool. */
  registered: PooledUser[];
  /** The highest signature counter that has been sent. */
  counter: number;
  usage: Target["usage"];
  /** The requests sent while connecting, before timing began. 0 except in a job's first batch. */
  connectRequests: number;
  /** When the batch was closed, from the start of the run. */
  endMs: number;
  /** The time that it covers. */
  spanMs: number;
  /** The worker's CPU time. */
  cpuMs: number;
  /** How late the timer that closed it was. */
  lagMs: number;
}

/** Something that runs jobs, in this thread or another. */
export interface JobRunner {
  /** Connects and makes keys, so that all workers can then start together. */
  prepare(job: Job): Promise<void>;
  /** Runs the prepared job, and resolves after its last batch. */
  run(onBatch: (batch: Batch) => void): Promise<void>;
  /** Starts no more ceremonies, and aborts those in flight after a grace period. */
  stop(): void;
}
