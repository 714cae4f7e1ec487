generatorName: python
inputSpec: openapi.yaml
outputDir: python
