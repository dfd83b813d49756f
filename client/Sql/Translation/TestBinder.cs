namespace ClusterDb.Client.Sql.Translation;

/// <summary>
/// Binds comparisons and the other tests. A test against literals becomes a set of values of its bare subject, which an index can
/// serve. In a statement, a test of null is unknown; in a condition by itself, it is true or false as in C#.
/// </summary>
internal sealed class TestBinder(ExprBinder binder)
{
    private bool HasUnknown => binder.Source.IsStatement;

    public Truth Bind(TestSyntax test)
    {
        if (binder.Elements.Quantified(test) is { } quantified)
        {
            return quantified;
        }

        var collation = SqlCollations.Of(binder.Source, test);
        var operands = Array.ConvertAll(test.Operands, SqlCollations.Without);
        var truth = test.Operator switch
        {
            "null" => Truth.Of(Condition.IsNull(binder.Bind(operands[0]))),
            "nan" => IsNaN(binder.Bind(operands[0])),
            "true" or "false" => Truth.Of(binder.Test(operands[0]).NotIf(test.Operator == "false").IsTrue),
            "distinct" => Compare(Comparison.NotEqual, operands[0], operands[1], collation, hasUnknown: false),
            "between" when binder.Once(operands[0]) is var subject => Truth.Join(
                isAnd: true,
                Compare(Comparison.GreaterOrEqual, subject, operands[1], collation, HasUnknown),
                Compare(Comparison.LessOrEqual, subject, operands[2], collation, HasUnknown)),
            "in" => In(binder.Once(operands[0]), operands[1..], collation),
            "like" or "ilike" or "starts" or "ends_with" or "contains" => Match(test.Operator, operands, collation),
            "has_words" or "has_words_starting_with" => HasWords(operands, asPrefixes: test.Operator != "has_words"),
            var symbol => Compare(ComparisonOf(symbol), operands[0], operands[1], collation, HasUnknown),
        };
        return truth.NotIf(test.IsNegated);
    }

    /// <summary>Where tests have two outcomes, unknown counts as false.</summary>
    public Truth Known(Truth truth) => HasUnknown ? truth : Truth.Of(truth.IsTrue);

    private static Comparison ComparisonOf(string symbol) => symbol switch
    {
        "=" or "==" => Comparison.Equal,
        "!=" or "<>" => Comparison.NotEqual,
        "<" => Comparison.Less,
        "<=" => Comparison.LessOrEqual,
        ">" => Comparison.Greater,
        _ => Comparison.GreaterOrEqual,
    };

    /// <summary>Messages give a column's type as its table declares it.</summary>
    private static Column ColumnOf(Expr value) => (value as ColumnRead)?.Slot.Column ?? value.Column;

    private static Truth IsNaN(Expr value) => ExactNumber.IsNumeric(value.Type)
        ? Truth.Of(Condition.In(value, ValueSets.NaN(value.Column)))
        : throw QueryLimits.Invalid($"'{Excerpt.Of(value.Name)}' is {value.Codec.Name}, and only a number can be NaN.");

    private static object? Keyed(object? value, Collation collation) =>
        value is string text ? Collations.KeyOf(text, collation) : value;

    private static Truth Of(Condition holds, bool hasUnknown, params Expr[] operands) =>
        hasUnknown ? Truth.UnlessNull(holds, operands) : Truth.Of(holds);

    private Truth Compare(Comparison comparison, ExprSyntax left, ExprSyntax right, Collation collation, bool hasUnknown)
    {
        // Text takes the type of the other side even if that is a literal too.
        if (binder.Literals.Find(left) is { } first
            && (binder.Literals.Find(right) is not { } second || (first.Value is string or null && second.Value is not null)))
        {
            (comparison, left, right) = (comparison.Mirrored(), right, left);
        }

        var subject = binder.Bind(left);
        var literal = binder.Literals.Find(right, ColumnOf(subject));
        var other = literal is null ? binder.Bind(right, ColumnOf(subject)) : null;
        if (subject is Constant && other is not (null or Constant))
        {
            (comparison, subject, other) = (comparison.Mirrored(), other, subject);
        }

        if (other is not (null or Constant))
        {
            return CompareRows(comparison, Collations.Key(subject, collation), Collations.Key(other, collation), hasUnknown);
        }

        literal ??= new(binder.Source, right.Place, ((Constant)other!).Value);
        if (literal.Value is null || subject is Constant { Stored: null })
        {
            var isNull = literal.Value is null ? Condition.IsNull(subject) : Condition.False;
            return hasUnknown ? Truth.Unknown
                : comparison is Comparison.Equal or Comparison.NotEqual ? Truth.Of(isNull).NotIf(
                    comparison == Comparison.NotEqual)
                : Truth.Of(Condition.False);
        }

        if (subject.Type == ColumnType.Date && literal.Value is DateTime or DateTimeOffset)
        {
            subject = Casts.To(ColumnType.Timestamp, subject);
        }

        binder.Arguments.Work.SpendUse(literal);
        subject = Collations.Key(subject, collation);
        var value = Keyed(literal.ComparedWith(ColumnOf(subject)), collation);
        return hasUnknown && value is bool wanted && comparison is Comparison.Equal or Comparison.NotEqual
            ? Truth.Of(subject).NotIf(wanted != (comparison == Comparison.Equal))
            : Of(Condition.CompareWithValue(comparison, subject, value), hasUnknown, subject);
    }

    private static Truth CompareRows(Comparison comparison, Expr left, Expr right, bool hasUnknown) => comparison switch
    {
        _ when !hasUnknown => Truth.Of(Condition.Compare(comparison, left, right)),
        Comparison.Equal or Comparison.NotEqual => Truth.Equal(left, right).NotIf(comparison == Comparison.NotEqual),
        Comparison.Greater or Comparison.GreaterOrEqual => CompareRows(comparison.Mirrored(), right, left, hasUnknown),
        _ => Truth.Of(Comparisons.For(comparison).Call(left, right)),
    };

    private Truth In(ExprSyntax left, ExprSyntax[] items, Collation collation)
    {
        // A literal has no type by itself, so it is compared with each item in turn.
        var subject = left is BoundSyntax { Value: not Constant } bound ? Collations.Key(bound.Value, collation) : null;
        var column = subject is null ? null : ColumnOf(subject);
        var (sets, others, hasNull) = (new List<KeySet>(), new List<Truth>(), false);
        foreach (var item in items.SelectMany(
            item => binder.Literals.Find(item, column)?.Items?.Select(each => each.AsSyntax()) ?? [item]))
        {
            var literal = column is null ? null : binder.Literals.Find(item, column);
            if (literal is null || (column!.Type == ColumnType.Date && literal.Value is DateTime or DateTimeOffset))
            {
                others.Add(Compare(Comparison.Equal, left, item, collation, HasUnknown));
            }
            else if (literal.Value is null && HasUnknown)
            {
                hasNull = true;
            }
            else
            {
                binder.Arguments.Work.SpendUse(literal);
                sets.Add(ValueSets.Item(column, Keyed(literal.ComparedWith(column), collation)));
            }

            if (sets.Count + others.Count > QueryLimits.MaxListValues)
            {
                throw QueryLimits.ListTooLong();
            }
        }

        Truth[] listed = sets is [] ? [] : [Of(Condition.In(subject!, KeySet.Union(sets)), HasUnknown, subject!)];
        return Truth.Join(isAnd: false, [.. listed, .. others, .. hasNull ? [Truth.Unknown] : Array.Empty<Truth>()]);
    }

    private Truth Match(string name, ExprSyntax[] operands, Collation collation)
    {
        var text = binder.Bind(operands[0]);
        var takesBytes = name is not ("like" or "ilike");
        if (text is not ({ Type: ColumnType.String } or Constant { Stored: null })
            && !(takesBytes && text.Type == ColumnType.Bytes))
        {
            throw QueryLimits.Invalid($"'{Excerpt.Of(text.Name)}' is {ColumnOf(text).ShortType()}, and only "
                + (takesBytes
                    ? "string and bytes can start with, end with or contain something."
                    : "a string can be like a pattern."));
        }

        var rest = Array.ConvertAll(operands[1..], operand => binder.Literals.Find(operand, ColumnOf(text))?.ToConstant(
            ColumnOf(text)) ?? binder.Bind(operand));
        if (!HasUnknown && rest[0] is Constant { Stored: null })
        {
            throw QueryLimits.Invalid($"What '{Excerpt.Of(text.Name)}' is matched with cannot be null.");
        }

        collation = name != "ilike" ? collation
            : collation is Collation.Ordinal or Collation.IgnoreCase ? Collation.IgnoreCase
            : Collation.IgnoreCaseAndAccents;
        var (key, part) = (Collations.Key(text, collation), Collations.Key(rest[0], collation));
        var holds = name switch
        {
            "starts" => TextConditions.StartsWith(key, part),
            "ends_with" => TextConditions.EndsWith(key, part),
            "contains" => TextConditions.Contains(key, part),
            _ => TextConditions.Like(text, rest[0], rest.ElementAtOrDefault(1), collation),
        };
        return Of(holds, HasUnknown, [key, .. rest]);
    }

    private Truth HasWords(ExprSyntax[] operands, bool asPrefixes) => (binder.Bind(operands[0]), binder.Bind(operands[1])) switch
    {
        (_, Constant { Stored: null }) => Known(Truth.Unknown),
        (var text, Constant { Value: string query }) => Of(WordSearch.HasAll(text, query, asPrefixes), HasUnknown, text),
        _ => throw binder.Source.Error(
            operands[1].Place, "The words to search for must be text in single quotes, or a parameter."),
    };
}
