export { Mayi } from "./client.js";
export { type ErrorCode, MayiError } from "./errors.js";
export type * from "./types.js";
