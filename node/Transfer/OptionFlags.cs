using System.CommandLine;
using ClusterDb.Node.Commands;

namespace ClusterDb.Node.Transfer;

/// <summary>A command's flags, each of which sets one member of a record of options.</summary>
internal sealed class OptionFlags<T>(Command command)
{
    private readonly List<Func<ParseResult, T, T>> _readers = [];

    public OptionFlags<T> Switch(string name, string description, Func<T, T> set)
    {
        var option = new SwitchOption(name, description);
        command.Add(option);
        _readers.Add((parsed, options) => parsed.GetValue(option) ? set(options) : options);
        return this;
    }

    public OptionFlags<T> Value(string name, string placeholder, string description, Func<T, Given, T> set)
    {
        var option = new TextOption(name, placeholder, description);
        command.Add(option);
        _readers.Add((parsed, options) => parsed.GetValue(option) is { } text ? set(options, new(name, text)) : options);
        return this;
    }

    public OptionFlags<T> Format(bool canWrite, string description, Func<T, DataFormat, T> set)
    {
        var words = Words.OneOf(
            [.. Formats.All.Where(format => !canWrite || format.Write is not null)
                .Select(format => (format.Word, format.Format))]);
        return Value(
            "--format", words.Placeholder, $"The format. {description}", (options, given) => set(options, words.Read(given)));
    }

    public T Read(ClientCall call, T defaults) => _readers.Aggregate(defaults, (options, read) => read(call.Arguments, options));
}
