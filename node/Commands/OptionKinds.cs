using System.CommandLine;

namespace ClusterDb.Node.Commands;

/// <summary>A flag without a value, so that it never takes the next word for one.</summary>
internal sealed class SwitchOption : Option<bool>
{
    public SwitchOption(string name, string description)
        : base(name) => (Description, Arity) = (description, ArgumentArity.Zero);
}

/// <summary>A flag with one value, which the help shows as a placeholder such as DIR.</summary>
internal sealed class TextOption : Option<string>
{
    public TextOption(string name, string placeholder, string? description)
        : base(name) => (HelpName, Description) = (placeholder, description);
}
