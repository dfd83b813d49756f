using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;

namespace ClusterDb.Files;

/// <summary>Keeps files from the machine's other users. The umask is left alone: it belongs to whoever hosts a node.</summary>
internal static class PrivateFiles
{
    private const UnixFileMode Owner = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;
    private const UnixFileMode Group = UnixFileMode.GroupRead | UnixFileMode.GroupWrite | UnixFileMode.GroupExecute;
    private const UnixFileMode Others = UnixFileMode.OtherRead | UnixFileMode.OtherWrite | UnixFileMode.OtherExecute;

    /// <summary>Opens a file for unbuffered writing. One that was there already becomes private too.</summary>
    public static FileStream Create(string path, FileMode mode, FileShare share)
    {
        var file = Open(path, new() { Mode = mode, Access = FileAccess.Write, Share = share });
        Restrict(path);
        return file;
    }

    /// <summary>Makes an unbuffered file that is gone once it is closed, even if the process is killed.</summary>
    public static FileStream CreateTemporary(string path)
    {
        // Except on Windows it is .NET that deletes on close, which a process that is killed never gets to.
        var options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        var file = Open(path, new() { Mode = FileMode.Create, Access = FileAccess.ReadWrite, Options = options });
        if (options == FileOptions.None)
        {
            File.Delete(path);
        }

        return file;
    }

    public static void CreateFolder(string path)
    {
        _ = OperatingSystem.IsWindows() ? Directory.CreateDirectory(path) : Directory.CreateDirectory(path, Owner);
        Restrict(path);
    }

    /// <summary>
    /// Takes all rights from everyone but the owner, and keeps setgid. That fails on what another user owns, and on file
    /// systems without permissions, neither of which is a reason to stop.
    /// </summary>
    /// <returns>False if every user still has some right to it.</returns>
    public static bool Restrict(string path)
    {
        try
        {
            if (OperatingSystem.IsWindows())
            {
                ReplaceAccessList(path);
            }
            else if (File.GetUnixFileMode(path) is var mode && (mode & (Group | Others)) != 0)
            {
                File.SetUnixFileMode(path, mode & ~(Group | Others));
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or NotSupportedException
            or InvalidOperationException)
        {
            if (OperatingSystem.IsWindows())
            {
                return false;
            }
        }

        return OperatingSystem.IsWindows() || !Path.Exists(path) || (File.GetUnixFileMode(path) & Others) == 0;
    }

    /// <summary>
    /// Restricts a folder unless it also serves something else: it holds what is not ours, or is sticky, as /tmp is.
    /// </summary>
    /// <returns>Whether the folder now keeps out the other users.</returns>
    public static bool RestrictUnlessShared(string folder, Func<string, bool> isOwnName) =>
        Directory.EnumerateFileSystemEntries(folder).All(path => isOwnName(Path.GetFileName(path)))
        && (OperatingSystem.IsWindows() || !File.GetUnixFileMode(folder).HasFlag(UnixFileMode.StickyBit))
            ? Restrict(folder)
            : !OperatingSystem.IsWindows() && (File.GetUnixFileMode(folder) & Others) == 0;

    private static FileStream Open(string path, FileStreamOptions options)
    {
        options.BufferSize = 0;
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        return new FileStream(path, options);
    }

    /// <summary>Admits this user, the system and the administrators. What a folder holds inherits that.</summary>
    [SupportedOSPlatform("windows")]
    private static void ReplaceAccessList(string path)
    {
        using var self = WindowsIdentity.GetCurrent();
        var isFolder = Directory.Exists(path);
        var inherit = isFolder ? "OICI" : "";
        var list = $"D:P(A;{inherit};FA;;;{self.User})(A;{inherit};FA;;;SY)(A;{inherit};FA;;;BA)";
        if (isFolder)
        {
            var security = new DirectorySecurity();
            security.SetSecurityDescriptorSddlForm(list, AccessControlSections.Access);
            new DirectoryInfo(path).SetAccessControl(security);
        }
        else
        {
            var security = new FileSecurity();
            security.SetSecurityDescriptorSddlForm(list, AccessControlSections.Access);
            new FileInfo(path).SetAccessControl(security);
        }
    }
}
