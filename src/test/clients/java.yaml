generatorName: java
inputSpec: openapi.yaml
outputDir: java
