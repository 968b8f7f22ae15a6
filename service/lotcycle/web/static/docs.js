// Addresses are relative, so the page works behind a proxy that strips a path prefix.
const root = document.getElementById("swagger");
SwaggerUIBundle({
  domNode: root,
  url: new URL(root.dataset.spec, location.href).href,
  tryItOutEnabled: true,
  validatorUrl: null,
});
