/** Asks the server. Paths are relative, so that a proxy may show the page under any prefix. */
export async function ask<Answer>(path: string, method = 'GET', body?: object): Promise<Answer> {
  // fetch refuses a URL with a password, which the page's own may have.
  const response = await fetch(new URL(`api/${path}`, location.origin + location.pathname), {
    method,
    headers: method === 'GET' ? {} : { 'content-type': 'application/json' },
    body: body && JSON.stringify(body),
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}
