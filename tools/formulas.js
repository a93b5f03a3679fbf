// Read [page, TeX, display] triples as JSON on standard input, and print the faults as JSON.
const formulas = JSON.parse(require("fs").readFileSync(0, "utf-8"));
require(process.argv[2])
  .init({
    loader: { load: ["input/tex-full"] },
    tex: {
      packages: { "[-]": ["bussproofs", "noerrors", "noundefined"] },
      formatError: (jax, error) => { throw error; },
    },
  })
  .then((MathJax) => {
    const faults = [];
    for (const [page, tex, display] of formulas) {
      try {
        MathJax.tex2mml(tex, { display });
      } catch (error) {
        faults.push(`${page}: ${error.message} in ${tex}`);
      }
    }
    console.log(JSON.stringify(faults));
  });
