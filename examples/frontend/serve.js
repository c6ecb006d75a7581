// Bundles the app in memory and serves it.
import { context } from "esbuild";

const bundle = await context({
  entryPoints: ["src/main.tsx"],
  bundle: true,
  format: "esm",
  // The SDK comes from this checkout, where it is not built.
  conditions: ["mayi-source"],
  outdir: "public",
  write: false,
  define: { MAYI_URL: JSON.stringify(process.env.MAYI_URL ?? "http://127.0.0.1:8080") },
});
const { port } = await bundle.serve({ servedir: "public", host: "127.0.0.1", port: Number(process.env.PORT ?? 5173) });
console.log(`Open http://127.0.0.1:${port}`);
