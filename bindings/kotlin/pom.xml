<?xml version="1.0" encoding="UTF-8"?>
<!--
  Builds and tests the SDK and the Android demo on a plain JVM, with no Android SDK. It needs the native
  library and the generated sources first, so run it through scripts/test-kotlin or scripts/build-aar.
-->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>dev.scopecache</groupId>
  <artifactId>scopecache-parent</artifactId>
  <version>0.1.0</version>
  <packaging>pom</packaging>

  <modules>
    <module>testing</module>
    <module>sdk</module>
    <module>../../android-demo</module>
  </modules>

  <properties>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
    <maven.compiler.release>11</maven.compiler.release>
    <kotlin.version>2.4.21</kotlin.version>
    <kotlin.compiler.jvmTarget>11</kotlin.compiler.jvmTarget>
    <!-- Older than the compiler, so that apps need not be on the newest Kotlin. -->
    <kotlin.compiler.languageVersion>2.2</kotlin.compiler.languageVersion>
    <kotlin.compiler.apiVersion>2.2</kotlin.compiler.apiVersion>
    <kotlin.stdlib.version>2.2.21</kotlin.stdlib.version>
    <!-- A daemon would outlive the build. -->
    <kotlin.compiler.daemon>false</kotlin.compiler.daemon>
    <coroutines.version>1.11.0</coroutines.version>
    <!-- Older versions crash on devices with 16 KB pages. -->
    <jna.version>5.19.1</jna.version>
    <!-- Android 15, the newest that Robolectric runs on JDK 17. -->
    <android.version>15-robolectric-14663667-2</android.version>
    <android.instrumented.version>${android.version}-i7</android.instrumented.version>
  </properties>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>org.jetbrains.kotlin</groupId>
        <artifactId>kotlin-bom</artifactId>
        <version>${kotlin.stdlib.version}</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>org.jetbrains.kotlin</groupId>
      <artifactId>kotlin-stdlib</artifactId>
    </dependency>
    <dependency>
      <groupId>org.robolectric</groupId>
      <artifactId>android-all</artifactId>
      <version>${android.version}</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <sourceDirectory>src/main/kotlin</sourceDirectory>
    <testSourceDirectory>src/test/kotlin</testSourceDirectory>
    <pluginManagement>
      <plugins>
        <plugin>
          <artifactId>maven-resources-plugin</artifactId>
          <version>3.5.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-compiler-plugin</artifactId>
          <version>3.16.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-jar-plugin</artifactId>
          <version>3.5.1</version>
        </plugin>
        <plugin>
          <artifactId>maven-dependency-plugin</artifactId>
          <version>3.11.0</version>
        </plugin>
        <plugin>
          <groupId>org.codehaus.mojo</groupId>
          <artifactId>build-helper-maven-plugin</artifactId>
          <version>3.6.2</version>
        </plugin>
        <plugin>
          <artifactId>maven-surefire-plugin</artifactId>
          <version>3.6.1</version>
          <configuration>
            <!--
              Robolectric loads the bindings a second time, and that copy takes over the engine's callbacks.
              In this order the package "android" comes after every other test that uses the engine.
            -->
            <runOrder>alphabetical</runOrder>
            <!-- Robolectric loads this one itself. -->
            <classpathDependencyExcludes>
              <exclude>org.robolectric:android-all-instrumented</exclude>
            </classpathDependencyExcludes>
            <systemPropertyVariables>
              <jna.library.path>${scopecache.binaries}</jna.library.path>
              <robolectric.offline>true</robolectric.offline>
              <!-- No test uses TLS, and Conscrypt trips over the Android classes outside the sandbox. -->
              <robolectric.conscryptMode>OFF</robolectric.conscryptMode>
              <robolectric.dependency.dir>${settings.localRepository}/org/robolectric/android-all-instrumented/${android.instrumented.version}</robolectric.dependency.dir>
            </systemPropertyVariables>
          </configuration>
        </plugin>
        <plugin>
          <!-- Android 7 is the oldest supported: fail on any call that it lacks. -->
          <groupId>org.codehaus.mojo</groupId>
          <artifactId>animal-sniffer-maven-plugin</artifactId>
          <version>1.28</version>
          <configuration>
            <signature>
              <groupId>net.sf.androidscents.signature</groupId>
              <artifactId>android-api-level-24</artifactId>
              <version>7.0_r2</version>
            </signature>
            <excludeDependencies>
              <exclude>org.robolectric:*</exclude>
            </excludeDependencies>
          </configuration>
          <executions>
            <execution>
              <goals>
                <goal>check</goal>
              </goals>
            </execution>
          </executions>
        </plugin>
      </plugins>
    </pluginManagement>
    <plugins>
      <plugin>
        <groupId>com.github.gantsign.maven</groupId>
        <artifactId>ktlint-maven-plugin</artifactId>
        <version>3.7.1</version>
        <configuration>
          <!-- Everything written by hand, and nothing generated. -->
          <sourceRoots>${project.basedir}/src/main/kotlin</sourceRoots>
          <testSourceRoots>${project.basedir}/src/test/kotlin</testSourceRoots>
        </configuration>
      </plugin>
      <plugin>
        <groupId>org.jetbrains.kotlin</groupId>
        <artifactId>kotlin-maven-plugin</artifactId>
        <version>${kotlin.version}</version>
        <executions>
          <execution>
            <id>compile</id>
            <phase>process-sources</phase>
            <goals>
              <goal>compile</goal>
            </goals>
          </execution>
          <execution>
            <id>test-compile</id>
            <phase>process-test-sources</phase>
            <goals>
              <goal>test-compile</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
