# Builds strings of megabytes by appending, joins them, and rewrites the result: strings.pl FILE
use strict;
use warnings;

my @lines = <>;
for my $round (1 .. 3) {
    my %by_key;
    for my $copy (1 .. 4 * $round) {
        for my $line (@lines) {
            my ($key, $value) = $line =~ /"(\w+)": "(.*)"/ or next;
            $by_key{$key} .= "<td class=\"$key\" id=\"$copy\">$value</td>\n";
        }
    }
    my $page = join "<tr>\n", map { $by_key{$_} } sort keys %by_key;
    $page =~ s/<td /<th scope="row" /g;
    print length($page), "\n";
}
