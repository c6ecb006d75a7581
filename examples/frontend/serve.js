// Bundles the app in memory and serves it.
import { context } from "esbuild";

const bundle = await context({
  entryPoints: ["src/main.ts"],
  bundle: true,
  format: "esm",
  outdir: "public",
  write: false,
  define: { MAYI_URL: JSON.stringify(process.env.MAYI_URL ?? "http://127.0.0.1:8080") },
});
const { port } = await bundle.serve({ servedir: "public", host: "127.0.0.1", port: 5173 });
console.log(`Open http://127.0.0.1:${port}`);
