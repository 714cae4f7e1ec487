generatorName: typescript-fetch
inputSpec: openapi.yaml
outputDir: typescript
