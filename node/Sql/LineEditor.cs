using PrettyPrompt;
using PrettyPrompt.Completion;
using PrettyPrompt.Consoles;
using PrettyPrompt.Documents;

namespace ClusterDb.Node.Sql;

/// <summary>Reads the shell's input with PrettyPrompt, which brings editing keys, history and the list of completions.</summary>
internal sealed class LineEditor : PromptCallbacks, IAsyncDisposable
{
    private const int ListedWords = 6;
    private const int BorderLines = 2;

    private static readonly KeyPressCallbackResult EndOfInput = new("", output: null);

    private readonly Completions _completions;
    private readonly Prompt _prompt;

    public LineEditor(Completions completions)
    {
        _completions = completions;
        _prompt =
            new(PrepareHistory(), this, new ShellConsole(), new(prompt: SqlShell.Prompt, maxCompletionItemsCount: ListedWords));
    }

    /// <summary>Null after Ctrl-D, and empty after Ctrl-C.</summary>
    public async Task<string?> ReadAsync()
    {
        var result = await _prompt.ReadLineAsync();
        return result == EndOfInput ? null : result.IsSuccess ? result.Text : "";
    }

    public ValueTask DisposeAsync() => _prompt.DisposeAsync();

    protected override IEnumerable<(KeyPressPattern Pattern, KeyPressCallbackAsync Callback)> GetKeyPressCallbacks() =>
        [(new(ConsoleModifiers.Control, ConsoleKey.D), (text, _, _) => Task.FromResult(text is "" ? EndOfInput : null))];

    // The list opens only for Tab. If it opened by itself, Enter would choose from it in place of ending the line.
    protected override Task<bool> ShouldOpenCompletionWindowAsync(
        string text, int caret, KeyPress keyPress, CancellationToken cancellationToken) => Task.FromResult(false);

    protected override async Task<KeyPress> TransformKeyPressAsync(
        string text, int caret, KeyPress keyPress, CancellationToken cancellationToken) => keyPress.ConsoleKeyInfo switch
        {
            { Key: ConsoleKey.Enter } => new(new('\n', ConsoleKey.Enter, shift: !SqlShell.IsComplete(text), false, false)),
            { Key: ConsoleKey.Tab } => string.IsNullOrWhiteSpace(text[..caret].Split('\n')[^1])
                ? keyPress
                : await CompleteAsync(text, caret),
            { Key: ConsoleKey.A, Modifiers: ConsoleModifiers.Control } => Press(ConsoleKey.Home),
            { Key: ConsoleKey.E, Modifiers: ConsoleModifiers.Control } => Press(ConsoleKey.End),
            { Key: ConsoleKey.W, Modifiers: ConsoleModifiers.Control } => Press(ConsoleKey.Backspace, ConsoleModifiers.Control),

            // Selecting, copying and pasting are left to the terminal. The editor would start xsel for them, and fail without it.
            { Key: ConsoleKey.V or ConsoleKey.X } key when key.Modifiers.HasFlag(ConsoleModifiers.Control) =>
                Press(ConsoleKey.None),
            var key when key.Modifiers.HasFlag(ConsoleModifiers.Shift) && char.IsControl(key.KeyChar)
                && keyPress.PastedText is null => Press(key.Key, key.Modifiers),
            _ => keyPress,
        };

    protected override Task<TextSpan> GetSpanToReplaceByCompletionAsync(
        string text, int caret, CancellationToken cancellationToken) =>
        Task.FromResult(TextSpan.FromBounds(Completions.StartOfWord(text, caret), caret));

    protected override async Task<IReadOnlyList<CompletionItem>> GetCompletionItemsAsync(
        string text, int caret, TextSpan spanToBeReplaced, CancellationToken cancellationToken) =>
        [.. (await _completions.AtAsync(text, caret)).Select(word => new CompletionItem(word, filterText: word.Trim('"')))];

    /// <summary>A key that types nothing, and never has Shift.</summary>
    private static KeyPress Press(ConsoleKey key, ConsoleModifiers with = ConsoleModifiers.None) =>
        new(new('\0', key, shift: false, with.HasFlag(ConsoleModifiers.Alt), with.HasFlag(ConsoleModifiers.Control)));

    /// <summary>
    /// Statements hold users' data, so the file is made private before the editor, which would not, writes to it.
    /// </summary>
    private static string? PrepareHistory()
    {
        var data = Environment.GetFolderPath(
            Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify);
        var (folder, file) = (Path.Combine(data, "clusterdb"), Path.Combine(data, "clusterdb", "sql-history"));
        try
        {
            PrivateFiles.CreateFolder(Path.IsPathRooted(folder) ? folder : throw new IOException("There is no home folder."));
            PrivateFiles.Create(file, FileMode.Append, FileShare.ReadWrite).Dispose();
            return file;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Terminal.Output.Note($"This session's history will not be saved. {error.Message}");
            return null;
        }
    }

    /// <summary>Types the rest of the only word that fits, or else opens the list.</summary>
    private async Task<KeyPress> CompleteAsync(string text, int caret)
    {
        var typed = text[Completions.StartOfWord(text, caret)..caret];
        if (await _completions.AtAsync(text, caret) is [var only] && only.StartsWith(typed, StringComparison.Ordinal))
        {
            return new(new('\0', ConsoleKey.Insert, shift: true, false, false), pastedText: only[typed.Length..]);
        }

        ShellConsole.MakeRoom(ListedWords + BorderLines);
        return Press(ConsoleKey.Spacebar, ConsoleModifiers.Control);
    }
}
