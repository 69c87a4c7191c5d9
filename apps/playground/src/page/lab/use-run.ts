import { useRef, useState } from 'preact/hooks';
import type { LabCommand, LabFrame } from '../../shared/lab-protocol.js';
import type { Settings } from '../../shared/settings.js';
import { Connection } from '../connection.js';

export interface RunState {
  /** Changes whenever the run is replaced or forgotten. */
  readonly serial: number;
  readonly live: boolean;
  /** What the run was started with, which the form may since have left behind. */
  readonly settings?: Settings;
  readonly frame?: LabFrame;
  readonly problem?: string | undefined;
}

export interface Run extends RunState {
  start(settings: Settings): void;
  send(command: LabCommand): void;
  /** Forgets the run, and ends it if it is live. */
  clear(): void;
}

export function useRun(): Run {
  const [state, setState] = useState<RunState>({ serial: 0, live: false });
  const connection = useRef<Connection<LabFrame, LabCommand> | undefined>(undefined);
  return {
    ...state,
    start(settings) {
      connection.current?.close();
      setState({ serial: state.serial + 1, live: true, settings });
      connection.current = new Connection('/api/runs', settings, {
        frame: (frame: LabFrame) => setState((run) => ({ ...run, frame })),
        ended: (problem) => setState((run) => ({ ...run, live: false, problem })),
      });
    },
    send: (command) => connection.current?.send(command.action, command),
    clear() {
      connection.current?.close();
      setState({ serial: state.serial + 1, live: false });
    },
  };
}
