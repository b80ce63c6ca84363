// The link-requests that error recovery and software send. Never more than one is outstanding (Part 6, 5.7).
import type { Alarm } from '../../../sim/scheduler.js';
import { type ControlSymbol, function1, LinkCommand, Stype1 } from '../symbol.js';
import type { PortShared } from './shared.js';
import type { Transmitter } from './transmitter.js';

export class LinkRequests {
  /** A link-request/input-status awaits its response. */
  isOutstanding = false;
  /** No packet has followed that request, so its response tells where to resume. */
  resolvesError = false;
  private softwareAwaitsResponse = false;
  softwareResponse?: ControlSymbol;
  /** Software's other commands, which wait for the outstanding request. */
  private readonly held: LinkCommand[] = [];
  private readonly responseDue: Alarm;

  constructor(
    private readonly port: PortShared,
    private readonly line: Transmitter,
    onTimeout: () => void,
  ) {
    this.responseDue = port.clock.alarm(() => {
      this.settle();
      onTimeout();
      // If recovery asks again, software shares that answer.
      this.softwareAwaitsResponse &&= this.isOutstanding;
    });
  }

  /** None may be outstanding. */
  askForRecovery(): void {
    this.awaitResponse(true);
    // It does not cut in on software's commands, since a reset takes four in a row.
    this.send(LinkCommand.inputStatus, !this.line.hasCommand);
  }

  /** Software wrote the Link Maintenance Request CSR. It shares the answer of a request that is already on its way. */
  askForSoftware(command: LinkCommand): void {
    this.softwareResponse = undefined;
    if (command !== LinkCommand.inputStatus) {
      this.held.push(command);
      if (!this.isOutstanding) this.sendHeld();
      return;
    }
    this.softwareAwaitsResponse = true;
    if (this.isOutstanding) return;
    this.awaitResponse(false);
    this.send(command, false);
  }

  /** Software reads the Link Maintenance Response CSR. */
  forgetResponse(): void {
    this.softwareResponse = undefined;
  }

  onResponse(symbol: ControlSymbol): void {
    this.settle();
    if (this.softwareAwaitsResponse) this.softwareResponse = symbol;
    this.softwareAwaitsResponse = false;
  }

  onLinkDown(): void {
    this.held.length = 0;
    this.softwareAwaitsResponse = false;
    this.settle();
  }

  private awaitResponse(resolvesError: boolean): void {
    this.isOutstanding = true;
    this.resolvesError = resolvesError;
    this.responseDue.after(this.port.linkTimeout);
  }

  private settle(): void {
    this.responseDue.cancel();
    this.isOutstanding = this.resolvesError = false;
    this.sendHeld();
  }

  private sendHeld(): void {
    for (const command of this.held.splice(0)) {
      this.send(command, false);
      // For a command that is not answered, "response valid" means "sent".
      this.softwareResponse = 0;
    }
  }

  private send(command: LinkCommand, interrupts: boolean): void {
    const request = function1(Stype1.linkRequest, command);
    this.port.status.linkRequests++;
    if (interrupts) this.line.interrupt(request);
    else this.line.command(request);
  }
}
