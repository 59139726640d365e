// A worker for one job at a time. A job that is still running when the next comes is ended with its worker.

import type { Job, Reply, Request } from "./protocol";

type Modules = Omit<Job, "request">;

/** How long a job may overrun its time limit, in one query of Z3 or in rendering. */
const GRACE_SECONDS = 5;

export async function compile(url: string): Promise<WebAssembly.Module> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} could not be loaded (${response.status})`);
  // Not every host names the type, which streaming insists on.
  return WebAssembly.compileStreaming(new Response(response.body, { headers: { "Content-Type": "application/wasm" } }));
}

export class Runner {
  #worker?: Worker;
  #job?: { timer?: number; isPosted?: boolean };

  constructor(readonly modules: Promise<Modules>) {}

  /** `listen` hears nothing after `done` or `failure`, or once the job is stopped. */
  async start(request: Request, listen: (reply: Reply) => void): Promise<void> {
    this.stop();
    const job: { timer?: number; isPosted?: boolean } = (this.#job = {});
    const hear = (reply: Reply) => {
      if (this.#job !== job) return;
      if (reply.done) job.isPosted = false;
      if (reply.done || reply.failure) this.stop();
      listen(reply);
    };
    try {
      const modules = await this.modules;
      if (this.#job !== job) return;
      this.#worker ??= new Worker("worker.js");
      this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => hear(data);
      this.#worker.onerror = () => hear({ failure: "the worker could not run" });
      this.#worker.postMessage({ request, ...modules } satisfies Job);
      job.isPosted = true;
      const seconds = (request.seconds ?? 30) + GRACE_SECONDS;
      job.timer = window.setTimeout(() => hear({ failure: "the time limit has passed" }), 1000 * seconds);
    } catch (error) {
      hear({ failure: String(error) });
    }
  }

  stop(): void {
    clearTimeout(this.#job?.timer);
    if (this.#job?.isPosted) {
      this.#worker?.terminate();
      this.#worker = undefined;
    }
    this.#job = undefined;
  }
}
