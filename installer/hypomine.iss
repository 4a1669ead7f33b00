; The Windows installer, for Inno Setup 6.3 or newer. It has not been run: see docs/tutorial/install.md.
; `py installer\build.py` compiles it, if Inno Setup's `iscc` is on the PATH.

#ifndef Version
  #error Give the version, as in: iscc /DVersion=0.1.0 installer\hypomine.iss
#endif

[Setup]
; An upgrade finds the earlier version by this name, so it must never change.
AppId=Hypomine
AppName=Hypomine
AppVersion={#Version}
DefaultDirName={autopf}\Hypomine
DisableProgramGroupPage=yes
; An analyst is seldom an administrator.
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
MinVersion=10.0.17763
UninstallDisplayIcon={app}\hypomine-window.exe
OutputDir=..\dist
OutputBaseFilename=hypomine-{#Version}-setup
SolidCompression=yes
WizardStyle=modern

[Tasks]
Name: desktopicon; Description: "{cm:CreateDesktopIcon}"; Flags: unchecked

[InstallDelete]
; An earlier version's libraries must not be mixed with these.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "..\dist\hypomine\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Hypomine"; Filename: "{app}\hypomine-window.exe"
Name: "{autodesktop}\Hypomine"; Filename: "{app}\hypomine-window.exe"; Tasks: desktopicon

[Run]
Filename: "{app}\hypomine-window.exe"; Description: "{cm:LaunchProgram,Hypomine}"; Flags: postinstall nowait skipifsilent
