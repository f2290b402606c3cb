import { FORMAT, type Plan } from './progress/checkpoint-format';

/** The part of a BullMQ `Queue` that a backfill uses. */
export interface BackfillQueue {
  addBulk(jobs: { name: string; data: object; opts: object }[]): Promise<unknown>;
}

/** Adds one job for each range. A job holds no key and no credential, and one that is queued already is not doubled. */
export async function queueRanges(queue: BackfillQueue, plan: Plan, ranges: readonly number[]): Promise<void> {
  await queue.addBulk(
    ranges.map((range) => ({
      name: 'backfill',
      data: { format: FORMAT, plan: plan.id, range },
      opts: {
        jobId: `backfill-${plan.id}-${range}`,
        attempts: 10,
        backoff: { type: 'exponential', delay: 500 },
        // The checkpoints are the record. A job that stayed would keep its range from being queued again.
        removeOnComplete: true,
        removeOnFail: true,
      },
    })),
  );
}
