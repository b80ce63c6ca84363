/** Where vector units differ. */
export interface VectorQuirks {
  /** In non-Java mode, compares see a denormal's true value, and a denormal times infinity is infinity. */
  readonly seesDenormals?: boolean;
}
