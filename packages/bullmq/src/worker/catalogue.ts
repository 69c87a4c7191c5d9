import { TaskLoadError, type Callable, type TaskTarget } from '@threadmill/core';
import { messageOf, show } from '@threadmill/core/internal';

/** No module can export this: an export's name is well-formed Unicode. */
const NO_SUCH_EXPORT = '\ud800 (listing the exports)';
const LISTING = /\(listing the exports\)'\. It exports(?:: (.*)| none)$/s;

/**
 * What a job may name. A local task may also call a method that an exported object inherits. A job is
 * data from outside the process, so it gets only the functions that the module itself exports.
 */
export class Catalogue {
  readonly #moduleUrls: ReadonlyMap<string, string>;
  readonly #run: (task: Callable) => Promise<unknown>;
  readonly #modules = new Map<string, Promise<Map<string, TaskTarget>>>();

  constructor(moduleUrls: ReadonlyMap<string, string>, run: (task: Callable) => Promise<unknown>) {
    this.#moduleUrls = moduleUrls;
    this.#run = run;
  }

  async find(module: string, exportName: string): Promise<TaskTarget> {
    const targets = await this.#targetsOf(module);
    const target = targets.get(exportName);
    if (target) return target;
    const found = [...targets.keys()].join(', ') || 'none';
    throw new TaskLoadError(
      `'${module}' exports no function named ${show(exportName)}. It exports: ${found}`,
    );
  }

  #targetsOf(module: string): Promise<Map<string, TaskTarget>> {
    let targets = this.#modules.get(module);
    if (targets) return targets;
    const url = this.#moduleUrls.get(module);
    if (url === undefined) {
      const known = [...this.#moduleUrls.keys()].join(', ');
      throw new TaskLoadError(`This worker serves no module named ${show(module)}. It serves: ${known}`);
    }
    this.#modules.set(module, (targets = this.#list(url)));
    targets.catch(() => this.#modules.delete(module));
    return targets;
  }

  /**
   * Only the pool's threads can load the module as it is meant to be loaded, and they tell its exports when
   * asked for one that is missing. Any other answer fails the job, so nothing unlisted ever runs.
   */
  async #list(url: string): Promise<Map<string, TaskTarget>> {
    const target = (name: string, exportName = name): TaskTarget => ({
      kind: 'module',
      name,
      url,
      exportName,
    });
    let names: string[] = [];
    try {
      await this.#run({ target: target('(listing the exports)', NO_SUCH_EXPORT), args: [] });
    } catch (error) {
      const listing = error instanceof TaskLoadError && LISTING.exec(messageOf(error));
      if (!listing) throw error;
      names = listing[1]?.split(', ') ?? [];
    }
    return new Map(names.map((name) => [name, target(name)]));
  }
}
