<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>passproof</groupId>
  <artifactId>webauthn4j-driver</artifactId>
  <version>1</version>
  <dependencies>
    <dependency>
      <groupId>com.webauthn4j</groupId>
      <artifactId>webauthn4j-core</artifactId>
      <version>0.32.0.RELEASE</version>
    </dependency>
  </dependencies>
</project>
