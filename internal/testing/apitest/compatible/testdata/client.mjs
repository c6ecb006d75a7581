// Asks the template check as a newer client does: node client.mjs URL USERNAME PASSWORD TEMPLATE
const [base, user, password, templateCode] = process.argv.slice(2);
const login = await fetch(`${base}/api/econ/getToken`, { method: "POST", body: JSON.stringify({ username: user, password }) });
const headers = { Authorization: (await login.json()).data.accessToken };
const answer = await fetch(`${base}/api/econ/checkUserAuthen?${new URLSearchParams({ user, templateCode })}`, { method: "POST", headers });
console.log(await answer.text());
