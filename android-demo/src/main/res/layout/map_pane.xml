<?xml version="1.0" encoding="utf-8"?>
<!-- The title, and the map with the zone's name and the choice of position over it. -->
<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android"
    android:layout_width="match_parent"
    android:layout_height="match_parent"
    android:layout_weight="1"
    android:orientation="vertical">

    <LinearLayout style="@style/Row" android:minHeight="52dp" android:paddingEnd="4dp">

        <TextView style="@style/Text.Strong" android:text="@string/app_name" android:textSize="20sp" />

        <TextView
            android:id="@+id/savings"
            style="@style/Text.Small"
            android:layout_width="0dp"
            android:layout_weight="1"
            android:gravity="end"
            android:textColor="@color/brand" />

        <ImageButton
            android:id="@+id/settings"
            android:layout_width="48dp"
            android:layout_height="48dp"
            android:background="?android:attr/selectableItemBackgroundBorderless"
            android:contentDescription="@string/server"
            android:src="@drawable/settings" />
    </LinearLayout>

    <FrameLayout android:layout_width="match_parent" android:layout_height="0dp" android:layout_weight="1">

        <dev.scopecache.travelguide.MapView
            android:id="@+id/map"
            android:layout_width="match_parent"
            android:layout_height="match_parent"
            android:contentDescription="@string/map" />

        <TextView
            android:id="@+id/zone"
            style="@style/Text.Strong"
            android:layout_margin="12dp"
            android:background="@drawable/pill"
            android:elevation="3dp"
            android:gravity="center"
            android:maxWidth="220dp"
            android:minHeight="36dp"
            android:paddingStart="14dp"
            android:paddingEnd="14dp" />

        <TextView
            android:id="@+id/key"
            style="@style/Text.Strong.Badge"
            android:layout_gravity="end"
            android:layout_marginTop="18dp"
            android:layout_marginEnd="12dp"
            android:elevation="3dp"
            android:text="@string/key" />

        <RadioGroup
            android:id="@+id/movement"
            style="@style/Segments"
            android:layout_gravity="bottom|end"
            android:layout_margin="12dp"
            android:elevation="3dp">

            <RadioButton android:id="@+id/drag" style="@style/Text.Strong.Choice" android:text="@string/drag" />

            <RadioButton android:id="@+id/tour" style="@style/Text.Strong.Choice" android:text="@string/tour" />

            <RadioButton android:id="@+id/gps" style="@style/Text.Strong.Choice" android:text="@string/gps" />
        </RadioGroup>
    </FrameLayout>

    <include layout="@layout/pack_bar" />
</LinearLayout>
