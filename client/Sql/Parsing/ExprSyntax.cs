namespace ClusterDb.Client.Sql.Parsing;

/// <summary>An expression as it was written, before its names and types are known.</summary>
/// <param name="Place">The offset in the text that errors about it point to.</param>
internal abstract record ExprSyntax(int Place);

/// <summary>A word, or text in double quotes. The words null, true and false are names too until they are bound.</summary>
internal sealed record NameSyntax(int Place, string Text, bool IsQuoted = false) : ExprSyntax(Place)
{
    /// <summary>Whether it is that keyword, in any case.</summary>
    public bool Is(string keyword) => !IsQuoted && Text.Equals(keyword, StringComparison.OrdinalIgnoreCase);
}

/// <summary><c>owner.name</c>, where the owner is a table or a nested value.</summary>
internal sealed record MemberSyntax(ExprSyntax Owner, NameSyntax Name) : ExprSyntax(Owner.Place);

/// <summary><c>*</c> or <c>table.*</c>.</summary>
internal sealed record StarSyntax(int Place, ExprSyntax? Table) : ExprSyntax(Place);

/// <summary>A <see cref="NumberText"/>, text in single quotes, bytes, or one item of a parameter that is a list.</summary>
internal sealed record LiteralSyntax(int Place, object? Value) : ExprSyntax(Place);

/// <summary>A number as it was spelled. Its type depends on what it meets.</summary>
internal sealed record NumberText(string Text);

internal sealed record ParameterSyntax(int Place) : ExprSyntax(Place);

/// <summary>An operator that gives a value, such as <c>+</c>, <c>||</c> or <c>[]</c>.</summary>
internal sealed record OperatorSyntax(int Place, string Operator, params ExprSyntax[] Operands) : ExprSyntax(Place);

/// <summary>An "and" or an "or" of two or more operands, or a "not" of one.</summary>
internal sealed record LogicSyntax(int Place, string Operator, params ExprSyntax[] Operands) : ExprSyntax(Place);

/// <summary>A comparison, or a test such as <c>in</c> or <c>is null</c>. The first operand is what is tested.</summary>
internal sealed record TestSyntax(int Place, string Operator, bool IsNegated, params ExprSyntax[] Operands) : ExprSyntax(Place);

/// <summary>A function or an aggregate. The name is in lower case.</summary>
internal sealed record CallSyntax(int Place, string Name, params ExprSyntax[] Arguments) : ExprSyntax(Place)
{
    public bool IsDistinct { get; init; }

    public ExprSyntax? Filter { get; init; }
}

/// <summary><c>cast(value as type)</c>, <c>value::type</c> or <c>type 'text'</c>.</summary>
internal sealed record CastSyntax(int Place, ExprSyntax Value, NameSyntax Type) : ExprSyntax(Place);

internal sealed record CollateSyntax(ExprSyntax Value, NameSyntax Collation) : ExprSyntax(Value.Place);

internal sealed record CaseSyntax(
    int Place, ExprSyntax? Subject, IReadOnlyList<(ExprSyntax When, ExprSyntax Then)> Branches, ExprSyntax? Else)
    : ExprSyntax(Place);

/// <summary>Stands for an expression that has been bound already, so that it can be an operand again.</summary>
internal sealed record BoundSyntax(int Place, Expr Value) : ExprSyntax(Place);
