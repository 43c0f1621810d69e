<?xml version="1.0" encoding="utf-8"?>
<resources>
    <string name="app_name">TravelGuide</string>
    <string name="savings">Requests saved: %1$d · sent: %2$d</string>
    <string name="server">Server address</string>
    <string name="server_help">An emulator reaches your computer at 10.0.2.2. After adb reverse, a phone reaches it at 127.0.0.1.</string>
    <string name="map">Map. Drag a finger to move.</string>
    <string name="drag">Drag</string>
    <string name="tour">Tour</string>
    <string name="gps">GPS</string>
    <string name="nearest">Nearest</string>
    <string name="within">Within</string>
    <string name="amount">How many, or how far</string>
    <string name="offline">Offline</string>
    <string name="show_cache">Show cache</string>
    <string name="keep">Keep this area offline</string>
    <string name="cancel">Cancel</string>
    <string name="resume">Resume</string>
    <string name="refresh">Refresh</string>
    <string name="release">Release</string>
    <string name="pack_downloading">Downloading: %1$d%%</string>
    <string name="pack_paused">Paused at %1$d%%</string>
    <string name="pack_stopped">Stopped at %1$d%%: %2$s</string>
    <string name="pack_stale">Kept offline, but out of date</string>
    <string name="pack_kept">Kept offline: %1$s</string>
    <string name="key"><font color="#0B7268">●</font> cached  <font color="#B5BBBA">■</font> unexplored</string>
    <string name="meters">%1$d m</string>
    <string name="kilometers">%1$.1f km</string>
    <string name="from_cache">From cache</string>
    <string name="from_network">From network</string>
    <string name="complete">Complete</string>
    <string name="stale">Stale</string>
    <string name="partial">Partial</string>
    <string name="unknown">Unknown</string>
    <string name="margin">Holds for %1$s around you</string>
    <string name="no_zone">Outside every zone</string>
    <string name="zone_unknown">Zone unknown</string>
    <string name="zone_stale">%1$s (stale)</string>
    <string name="waiting">Waiting for a position…</string>
    <string name="nothing_here">There is nothing of this kind here.</string>
    <string name="unexplored">The cache has not explored this area.</string>
    <string name="no_server">No ScopeCache server answers at %1$s. Start one, or change the address.</string>
    <string name="bad_address">%1$s is not a server address. It should look like http://10.0.2.2:8080.</string>
    <string name="no_permission">Without location permission, drag the map or take the tour.</string>
    <string name="no_gps">Location is off or missing on this device. Drag the map or take the tour.</string>
</resources>
