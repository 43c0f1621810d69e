<?xml version="1.0" encoding="utf-8"?>
<!-- The offline area: its state, its progress, and whichever buttons apply. -->
<FrameLayout xmlns:android="http://schemas.android.com/apk/res/android"
    android:layout_width="match_parent"
    android:layout_height="wrap_content"
    android:background="@color/well">

    <LinearLayout style="@style/Row" android:paddingEnd="4dp">

        <TextView
            android:id="@+id/pack_state"
            style="@style/Text.Small"
            android:layout_width="0dp"
            android:layout_weight="1"
            android:maxLines="2" />

        <Button android:id="@+id/keep" style="@style/Text.Strong.Action" android:text="@string/keep" />

        <Button android:id="@+id/cancel" style="@style/Text.Strong.Action" android:text="@string/cancel" />

        <Button android:id="@+id/resume" style="@style/Text.Strong.Action" android:text="@string/resume" />

        <Button android:id="@+id/refresh" style="@style/Text.Strong.Action" android:text="@string/refresh" />

        <Button android:id="@+id/release" style="@style/Text.Strong.Action" android:text="@string/release" />
    </LinearLayout>

    <ProgressBar
        android:id="@+id/pack_progress"
        style="?android:attr/progressBarStyleHorizontal"
        android:layout_width="match_parent"
        android:layout_height="4dp"
        android:layout_gravity="bottom"
        android:max="100" />
</FrameLayout>
