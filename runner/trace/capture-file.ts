import { Capture } from '../../fabric/capture/capture.js';
import type { Fabric } from '../../fabric/fabric.js';
import { StreamedFile } from '../streamed-file.js';

export class CaptureFile extends StreamedFile {
  private readonly capture: Capture;

  constructor(path: string, fabric: Fabric) {
    super('capture', path);
    this.capture = new Capture(fabric, (blocks) => this.attempt(() => this.write(blocks)));
  }

  flush(): void {
    this.capture.flush();
  }

  override close(): void {
    this.flush();
    super.close();
  }
}
