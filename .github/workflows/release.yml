# Builds the AAR, the XCFramework and both demos, on machines that have their toolchains.
# NOT YET RUN: only actionlint has checked it.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  rust:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with: { fetch-depth: 0 }
      - run: scripts/test packages

  android:
    # The image has rustup, Maven, the Android SDK and an NDK, which ANDROID_NDK_HOME names.
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with: { distribution: temurin, java-version: 17 }
      - uses: gradle/actions/setup-gradle@v4
        with: { gradle-version: 8.14.3 }
      - run: rustup target add aarch64-linux-android armv7-linux-androideabi x86_64-linux-android
      - run: cargo install --locked cargo-ndk
      - run: scripts/build-aar
      # The release build is unsigned, and is here to run R8.
      - run: gradle --project-dir android-demo assembleDebug assembleRelease
      - uses: actions/upload-artifact@v4
        with:
          name: android
          if-no-files-found: error
          path: |
            target/scopecache.aar
            android-demo/build/outputs/apk/debug/*.apk

  ios:
    runs-on: macos-15
    steps:
      - uses: actions/checkout@v4
      - run: brew install xcodegen
      - run: scripts/build-xcframework
      - run: xcodegen --spec ios-demo/project.yml
      - run: >-
          xcodebuild -project ios-demo/TravelGuide.xcodeproj -scheme TravelGuide -configuration Release
          -destination 'generic/platform=iOS Simulator' -derivedDataPath build CODE_SIGNING_ALLOWED=NO build
      # An artifact would lose the files' permissions, so they go as archives.
      - run: |
          ditto -c -k --keepParent target/ScopeCacheEngine.xcframework ScopeCacheEngine.xcframework.zip
          ditto -c -k --keepParent build/Build/Products/Release-iphonesimulator/TravelGuide.app TravelGuide.app.zip
      - uses: actions/upload-artifact@v4
        with:
          name: ios
          if-no-files-found: error
          path: "*.zip"
