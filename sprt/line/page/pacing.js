// Keeping a busy line from flooding the service with the page's own requests.

const RETRY = 1000; // ms

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** A trigger for `job`: one run at a time, `gap` ms apart, and repeated until it succeeds. */
export function paced(job, gap) {
  let wanted = false;
  let running = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      wanted = false;
      try {
        await job();
        await sleep(gap);
      } catch (error) {
        console.warn(error);
        wanted = true;
        await sleep(RETRY);
      }
    }
    running = false;
  };
}
