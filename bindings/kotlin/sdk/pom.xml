<?xml version="1.0" encoding="UTF-8"?>
<!-- The Kotlin SDK, for Android and the JVM. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.scopecache</groupId>
    <artifactId>scopecache-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>scopecache</artifactId>

  <dependencies>
    <dependency>
      <groupId>org.jetbrains.kotlinx</groupId>
      <artifactId>kotlinx-coroutines-core-jvm</artifactId>
      <version>${coroutines.version}</version>
    </dependency>
    <dependency>
      <groupId>net.java.dev.jna</groupId>
      <artifactId>jna</artifactId>
      <version>${jna.version}</version>
    </dependency>
    <!-- Not 5, which would force a newer compileSdk on every app. -->
    <dependency>
      <groupId>com.squareup.okhttp3</groupId>
      <artifactId>okhttp</artifactId>
      <version>4.12.0</version>
    </dependency>
    <dependency>
      <groupId>dev.scopecache</groupId>
      <artifactId>scopecache-testing</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <!-- For PublicApiTest. The validator leaves its reader of metadata to us; Robolectric brings ASM. -->
    <dependency>
      <groupId>org.jetbrains.kotlinx</groupId>
      <artifactId>binary-compatibility-validator</artifactId>
      <version>0.18.2</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.jetbrains.kotlin</groupId>
      <artifactId>kotlin-metadata-jvm</artifactId>
      <version>${kotlin.stdlib.version}</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.jetbrains.kotlin</groupId>
        <artifactId>kotlin-maven-plugin</artifactId>
        <executions>
          <execution>
            <id>compile</id>
            <configuration>
              <!-- Nothing becomes public by default. -->
              <args>
                <arg>-Xexplicit-api=strict</arg>
              </args>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <groupId>com.github.gantsign.maven</groupId>
        <artifactId>ktlint-maven-plugin</artifactId>
        <configuration>
          <!-- The benchmark and the example are linted from here, because as modules they would be compiled on every test run. -->
          <testSourceRoots>${project.basedir}/src/test/kotlin,${project.basedir}/../../measure/src/main/kotlin,${project.basedir}/../example/src/main/kotlin</testSourceRoots>
        </configuration>
      </plugin>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>build-helper-maven-plugin</artifactId>
        <executions>
          <execution>
            <goals>
              <goal>add-source</goal>
            </goals>
            <configuration>
              <sources>
                <source>target/uniffi</source>
              </sources>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>animal-sniffer-maven-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
