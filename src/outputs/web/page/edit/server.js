// Requests to the editor's server. Addresses are relative, since the page's own holds the token.

/** The server's reason for not doing what was asked. */
export class Refusal extends Error {
  /**
   * @param {string} reason
   * @param {number} [status]
   */
  constructor(reason, status) {
    super(reason);
    this.isConflict = status === 409;
  }
}

/**
 * @param {string} route
 * @param {RequestInit} options
 * @returns {Promise<any>}
 */
async function ask(route, options) {
  const response = await fetch(`api/${route}`, options).catch(() => {
    throw new Error("The editor's program does not answer. If it has stopped, download your work.");
  });
  if (response.ok) return response.json();

  const answer = await response.json().catch(() => ({}));
  throw new Refusal(answer.error ?? `The editor answered ${response.status} ${response.statusText}.`, response.status);
}

/** @type {(route: string) => Promise<any>} */
export const get = (route) => ask(route, {});

/** @type {(route: string, body?: object) => Promise<any>} */
export const post = (route, body = {}) =>
  ask(route, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
