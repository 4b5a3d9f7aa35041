; The Windows installer, for one user and without administrator's rights. NSIS 3.08 or later.
; windows_installer.py compiles it, and defines the versions and the paths.
;
; The folder may hold other people's files. So only _internal is ever removed as a whole; the rest
; goes file by file, by a list that is installed with it.

; The 64-bit kind also runs under a Wine with no 32-bit half, but not every NSIS comes with it.
!if /FileExists "${NSISDIR}\Stubs\lzma_solid-amd64-unicode"
  Target amd64-unicode
!else
  Target x86-unicode
!endif
SetCompressor /SOLID lzma
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off
Name "HydroApp"
BrandingText "HydroApp ${VERSION}"
OutFile "${OUTPUT}"

VIProductVersion "${NUMERIC_VERSION}"
VIAddVersionKey "ProductName" "HydroApp"
VIAddVersionKey "ProductVersion" "${VERSION}"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "FileDescription" "HydroApp Setup"
VIAddVersionKey "LegalCopyright" ""

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include TextFunc.nsh
!include WinVer.nsh
!include x64.nsh

!define WINDOW "hydroapp-window.exe"
!define LIST "hydroapp-files.txt"
!define FILE_TYPE "HydroApp.Project"
!define CLASSES "Software\Classes"
!define APPS_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\HydroApp"
!define INNO_KEY "${APPS_KEY}_is1" ; where an installer made with Inno Setup registered HydroApp
!define OLDEST_BUILD 17763 ; Windows 10, version 1809

Var Previous ; the folder of the version that is installed already, if any
Var InnoFolder ; the same, for a version that Inno Setup installed

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_WELCOMEPAGE_TEXT "This installs HydroApp ${VERSION} for you alone, in$\n$\n$INSTDIR$\n$\n\
  It replaces any other version. Your projects and settings stay as they are."
!define MUI_FINISHPAGE_RUN "$INSTDIR\${WINDOW}"
!define MUI_FINISHPAGE_SHOWREADME "" ; the page's second check box
!define MUI_FINISHPAGE_SHOWREADME_TEXT "Add a shortcut to the desktop"
!define MUI_FINISHPAGE_SHOWREADME_FUNCTION AddDesktopShortcut
!define MUI_FINISHPAGE_SHOWREADME_NOTCHECKED
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes HydroApp. Your projects and settings stay."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

!macro Refuse REASON
  MessageBox MB_OK|MB_ICONSTOP "${REASON}" /SD IDOK
  SetErrorLevel 2
  Abort
!macroend

; A LogicLib test: ${If} ${HoldsHydroApp} FOLDER
!macro _HoldsHydroApp _a FOLDER _true _false
  !insertmacro _LOGICLIB_TEMP
  StrCpy $_LOGICLIB_TEMP "no"
  StrCmp "${FOLDER}" "" +4
  IfFileExists "${FOLDER}\${LIST}" +2
  IfFileExists "${FOLDER}\${WINDOW}" 0 +2
  StrCpy $_LOGICLIB_TEMP "yes"
  !insertmacro _== $_LOGICLIB_TEMP "yes" `${_true}` `${_false}`
!macroend
!define HoldsHydroApp `"" HoldsHydroApp`

; Between these two, $1 is each line of a list: a file, or a folder with a backslash at its end.
!macro ForEachListed PATH
  FileOpen $0 "${PATH}" r
  ${Do}
    FileReadUTF16LE $0 $1
    ${TrimNewLines} $1 $1
    ${IfThen} $1 == "" ${|} ${ExitDo} ${|}
!macroend
!macro NextListed
  ${Loop}
  FileClose $0
!macroend

; Windows lets nobody write to a program that is running.
!macro WaitUntilClosed PROGRAM
  ${DoWhile} ${FileExists} "${PROGRAM}"
    ClearErrors
    FileOpen $0 "${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${ExitDo}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
        "HydroApp is running. Save your work and close it, then press Retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel 2
      Abort "HydroApp is still running."
    ${EndIf}
  ${Loop}
!macroend

!macro RequireClosed FOLDER
  ${If} ${HoldsHydroApp} "${FOLDER}"
    !insertmacro WaitUntilClosed "${FOLDER}\${WINDOW}"
    !insertmacro WaitUntilClosed "${FOLDER}\hydroapp.exe"
  ${EndIf}
!macroend

; Inno Setup and the zip archive leave no list, so for them this version's list stands in.
!macro RemoveProgram FOLDER
  ${If} ${HoldsHydroApp} "${FOLDER}"
    RMDir /r "${FOLDER}\_internal"
    ${If} ${FileExists} "${FOLDER}\_internal"
      !insertmacro Refuse "Some files in ${FOLDER}\_internal are in use. Close other programs and try again."
    ${EndIf}
    StrCpy $2 "${FOLDER}\${LIST}"
    ${IfNotThen} ${FileExists} $2 ${|} StrCpy $2 "$PLUGINSDIR\${LIST}" ${|}
    !insertmacro ForEachListed $2
      StrCpy $3 $1 "" -1
      ${If} $3 == "\"
        RMDir "${FOLDER}\$1"
      ${Else}
        Delete "${FOLDER}\$1"
      ${EndIf}
    !insertmacro NextListed
    Delete "${FOLDER}\${LIST}"
  ${EndIf}
!macroend

!macro UnpackList
  InitPluginsDir
  File "/oname=$PLUGINSDIR\${LIST}" "${FILE_LIST}"
!macroend

!macro AnnounceFileTypes
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; SHCNE_ASSOCCHANGED
!macroend

Function .onInit
  ${IfNot} ${RunningX64}
  ${OrIfNot} ${AtLeastBuild} ${OLDEST_BUILD}
    !insertmacro Refuse "HydroApp needs 64-bit Windows 10, version 1809, or later."
  ${EndIf}
  ReadRegStr $Previous HKCU "${APPS_KEY}" "InstallLocation"
  ReadRegStr $InnoFolder HKCU "${INNO_KEY}" "Inno Setup: App Path"
  ${If} $INSTDIR == "" ; no /D=FOLDER was given
    StrCpy $INSTDIR "$LOCALAPPDATA\Programs\HydroApp"
    ${IfThen} ${HoldsHydroApp} $InnoFolder ${|} StrCpy $INSTDIR $InnoFolder ${|}
    ${IfThen} ${HoldsHydroApp} $Previous ${|} StrCpy $INSTDIR $Previous ${|}
  ${EndIf}
FunctionEnd

Function RequireRoom
  ${IfThen} ${HoldsHydroApp} $INSTDIR ${|} Return ${|}
  ${If} ${FileExists} "$INSTDIR\_internal"
    !insertmacro Refuse "$INSTDIR holds another program. Move it, or start Setup with /D=FOLDER."
  ${EndIf}
  !insertmacro ForEachListed "$PLUGINSDIR\${LIST}"
    StrCpy $3 $1 "" -1
    ${If} $3 != "\"
    ${AndIf} ${FileExists} "$INSTDIR\$1"
      FileClose $0
      !insertmacro Refuse "$INSTDIR\$1 would be overwritten. Move it, or start Setup with /D=FOLDER."
    ${EndIf}
  !insertmacro NextListed
FunctionEnd

Function RemoveInnoVersion
  ${If} ${HoldsHydroApp} $InnoFolder
    !insertmacro RemoveProgram $InnoFolder
    ; The registry names its uninstaller: another program in the folder may own unins000.exe.
    ReadRegStr $0 HKCU "${INNO_KEY}" "UninstallString" ; "FOLDER\unins000.exe", with the quotes
    StrCpy $1 $0 5 -5
    StrCpy $0 $0 -5 1
    ${If} $1 == '.exe"'
      Delete "$0.exe"
      Delete "$0.dat"
    ${EndIf}
    RMDir $InnoFolder
  ${EndIf}
  DeleteRegKey HKCU "${INNO_KEY}"
FunctionEnd

Function AddDesktopShortcut
  CreateShortcut "$DESKTOP\HydroApp.lnk" "$INSTDIR\${WINDOW}"
FunctionEnd

Function RegisterFileType
  WriteRegStr HKCU "${CLASSES}\.hydro" "" "${FILE_TYPE}"
  WriteRegStr HKCU "${CLASSES}\.hydro\OpenWithProgids" "${FILE_TYPE}" ""
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}" "" "HydroApp project"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\DefaultIcon" "" "$INSTDIR\${WINDOW},0"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\shell\open" "FriendlyAppName" "HydroApp"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\shell\open\command" "" '"$INSTDIR\${WINDOW}" "%1"'
  !insertmacro AnnounceFileTypes
FunctionEnd

Function RegisterInApps
  WriteRegStr HKCU "${APPS_KEY}" "DisplayName" "HydroApp"
  WriteRegStr HKCU "${APPS_KEY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${APPS_KEY}" "DisplayIcon" "$INSTDIR\${WINDOW},0"
  WriteRegStr HKCU "${APPS_KEY}" "Publisher" "HydroApp"
  WriteRegStr HKCU "${APPS_KEY}" "InstallLocation" $INSTDIR
  WriteRegStr HKCU "${APPS_KEY}" "UninstallString" '"$INSTDIR\uninstall-hydroapp.exe"'
  WriteRegStr HKCU "${APPS_KEY}" "QuietUninstallString" '"$INSTDIR\uninstall-hydroapp.exe" /S'
  WriteRegDWORD HKCU "${APPS_KEY}" "NoModify" 1
  WriteRegDWORD HKCU "${APPS_KEY}" "NoRepair" 1
  SectionGetSize 0 $0
  WriteRegDWORD HKCU "${APPS_KEY}" "EstimatedSize" $0
FunctionEnd

Section "HydroApp"
  !insertmacro UnpackList
  Call RequireRoom
  !insertmacro RequireClosed $InnoFolder
  !insertmacro RequireClosed $Previous
  !insertmacro RequireClosed $INSTDIR
  ClearErrors
  CreateDirectory $INSTDIR
  GetTempFileName $0 $INSTDIR
  ${If} ${Errors}
    !insertmacro Refuse "$INSTDIR cannot be written to. Start Setup with /D=FOLDER."
  ${EndIf}
  Delete $0

  Call RemoveInnoVersion
  !insertmacro RemoveProgram $Previous
  !insertmacro RemoveProgram $INSTDIR
  ${IfThen} $Previous != "" ${|} RMDir $Previous ${|}

  SetOutPath $INSTDIR
  File "/oname=${LIST}" "${FILE_LIST}" ; first, so that a broken-off installation is known as ours
  WriteUninstaller "$INSTDIR\uninstall-hydroapp.exe"
  Call RegisterInApps
  File /r "${APP}\*"

  CreateShortcut "$SMPROGRAMS\HydroApp.lnk" "$INSTDIR\${WINDOW}"
  ${IfThen} ${FileExists} "$DESKTOP\HydroApp.lnk" ${|} Call AddDesktopShortcut ${|}
  Call RegisterFileType
SectionEnd

Section "Uninstall"
  !insertmacro UnpackList
  !insertmacro RequireClosed $INSTDIR
  !insertmacro RemoveProgram $INSTDIR
  SetOutPath $TEMP ; the working folder cannot be removed
  RMDir $INSTDIR

  ReadRegStr $0 HKCU "${APPS_KEY}" "InstallLocation"
  ${If} $0 == $INSTDIR ; or this is a copy, and the entries belong to the original
    Delete "$SMPROGRAMS\HydroApp.lnk"
    Delete "$DESKTOP\HydroApp.lnk"
    ReadRegStr $0 HKCU "${CLASSES}\.hydro" ""
    ${IfThen} $0 == "${FILE_TYPE}" ${|} DeleteRegValue HKCU "${CLASSES}\.hydro" "" ${|}
    DeleteRegValue HKCU "${CLASSES}\.hydro\OpenWithProgids" "${FILE_TYPE}"
    DeleteRegKey /ifempty HKCU "${CLASSES}\.hydro\OpenWithProgids"
    DeleteRegKey /ifempty HKCU "${CLASSES}\.hydro"
    DeleteRegKey HKCU "${CLASSES}\${FILE_TYPE}"
    DeleteRegKey HKCU "${APPS_KEY}"
    !insertmacro AnnounceFileTypes
  ${EndIf}
SectionEnd
