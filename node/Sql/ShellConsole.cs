using PrettyPrompt.Consoles;

namespace ClusterDb.Node.Sql;

/// <summary>
/// The terminal as the line editor sees it. The editor takes keys that arrive together for pasted text, and would put an Enter
/// or a Ctrl-C among them into the statement. So such a run of keys ends before each key that is not text.
/// </summary>
internal sealed class ShellConsole : SystemConsole, IConsole
{
    private ConsoleKeyInfo? _next;
    private bool _endsRun;

    // If a terminal does not say where its cursor is, .NET waits ten seconds and then delivers stray bytes as keys. The editor
    // moves only relative to the cursor, and asks in order to know the room below it, which MakeRoom provides instead.
    int IConsole.CursorTop => 0;

    bool IConsole.KeyAvailable
    {
        get
        {
            _next ??= Console.KeyAvailable ? Console.ReadKey(intercept: true) : null;
            _endsRun |= _next is not { } key || !IsText(key);
            return !_endsRun;
        }
    }

    /// <summary>Scrolls as far as it takes to have some lines below the cursor, which keeps its place in the text.</summary>
    public static void MakeRoom(int lines) => Console.Write($"{string.Concat(Enumerable.Repeat("\eD", lines))}\e[{lines}A");

    public override ConsoleKeyInfo ReadKey(bool intercept)
    {
        var key = _next ?? Console.ReadKey(intercept);
        (_next, _endsRun) = (null, !IsText(key) && key.Key != ConsoleKey.Escape);
        return key;
    }

    // That mode changes how the terminal sends keys, and would stay on if the process were killed.
    void IConsole.SetModifyOtherKeys(bool enabled)
    {
    }

    // A tab with more keys behind it is pasted indentation, and no request to complete a word.
    private static bool IsText(ConsoleKeyInfo key) =>
        !char.IsControl(key.KeyChar) || (key.KeyChar == '\t' && Console.KeyAvailable);
}
