// What the Dockerfile fixes, and deployments rely on.

/** Both the user's and the group's. */
export const USER_ID = 1000;
export const STATE_FOLDER = '/var/lib/riolab';
export const TOKEN_FILE = `${STATE_FOLDER}/token`;
export const HEALTH_COMMAND = ['node', '/app/dist/runner/deploy/container/health.js'];
export const SETUP_COMMAND = ['node', '/app/dist/runner/deploy/container/setup.js'];
export const JOIN_COMMAND = ['node', '/app/dist/runner/deploy/container/join.js'];
